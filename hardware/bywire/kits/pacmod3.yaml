# AutonomouStuff PACMod 3, with as_pacmod.dbc from 3.4 to 14.1. It takes pedals, so the speed loop is ours.
format: 1
rate: 30
gap: 0.0005
send:
  GLOBAL_CMD:
    SANITY_CHECK_REQUIRED: 1
    CLEAR_OVERRIDES: clear
    CLEAR_FAULTS: clear_faults
    COUNTER: counter
    COMPLEMENT: complement
  BRAKE_CMD: {ENABLE: enable, CLEAR_OVERRIDE: clear, CLEAR_FAULTS: clear_faults, BRAKE_CMD: brake}
  ACCEL_CMD: {ENABLE: enable, CLEAR_OVERRIDE: clear, ACCEL_CMD: throttle}
  STEERING_CMD: {ENABLE: enable, CLEAR_OVERRIDE: clear, POSITION: steering_wheel, ROTATION_RATE: steering_wheel_rate}
  SHIFT_CMD:
    ENABLE: enable
    CLEAR_OVERRIDE: clear
    SHIFT_CMD: {is: gear, forward: 3, reverse: 1, neutral: 2, park: 0}
  TURN_CMD:
    ENABLE: enable
    CLEAR_OVERRIDE: clear
    TURN_SIGNAL_CMD: {is: signal, values: [1, 2, 0]}
receive:
  VEHICLE_SPEED_RPT: {VEHICLE_SPEED: speed, VEHICLE_SPEED_VALID: valid}
  BRAKE_RPT:
    ENABLED: brake_enabled
    OVERRIDE_ACTIVE: override
    PACMOD_FAULT: fault
    VEHICLE_FAULT: fault
    COMMAND_TIMEOUT: cause
  ACCEL_RPT:
    ENABLED: enabled
    OVERRIDE_ACTIVE: override
    PACMOD_FAULT: fault
    VEHICLE_FAULT: fault
    COMMAND_TIMEOUT: cause
  STEERING_RPT:
    OUTPUT_VALUE: steering_wheel
    ENABLED: enabled
    OVERRIDE_ACTIVE: override
    PACMOD_FAULT: fault
    VEHICLE_FAULT: fault
    COMMAND_TIMEOUT: cause
  SHIFT_RPT:
    OUTPUT_VALUE: {is: gear, forward: [3, 4], reverse: 1, neutral: 2, park: 0}
    ENABLED: enabled
    OVERRIDE_ACTIVE: override
    PACMOD_FAULT: fault
    VEHICLE_FAULT: fault
    COMMAND_TIMEOUT: cause
  TURN_RPT: {ENABLED: enabled, OVERRIDE_ACTIVE: override}
  GLOBAL_RPT: {PACMOD_SYSTEM_OVERRIDE_ACTIVE: override, PACMOD_SYSTEM_FAULT_ACTIVE: fault}
  GLOBAL_RPT_2: {SYSTEM_OVERRIDE_ACTIVE: override, SYSTEM_FAULT_ACTIVE: fault}
  ESTOP_RPT: {ESTOP: fault, ESTOP_FAULT: fault}
optional:
  # Each platform sends only one of the global reports, and some have no turn signals or emergency stop.
  - GLOBAL_RPT
  - GLOBAL_RPT_2
  - TURN_RPT
  - ESTOP_RPT
  # Some versions of the DBC lack these.
  - GLOBAL_CMD
  - GLOBAL_CMD.SANITY_CHECK_REQUIRED
  - GLOBAL_CMD.CLEAR_OVERRIDES
  - GLOBAL_CMD.COUNTER
  - GLOBAL_CMD.COMPLEMENT
  - BRAKE_CMD.CLEAR_FAULTS
  - VEHICLE_SPEED_RPT.VEHICLE_SPEED_VALID
  - BRAKE_RPT.COMMAND_TIMEOUT
  - ACCEL_RPT.COMMAND_TIMEOUT
  - STEERING_RPT.COMMAND_TIMEOUT
  - SHIFT_RPT.COMMAND_TIMEOUT
