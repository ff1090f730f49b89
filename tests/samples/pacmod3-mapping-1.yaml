# AutonomouStuff PACMod 3, with as_pacmod.dbc. It takes pedals, so the speed loop is ours.
format: 1
rate: 30
gap: 0.0005
send:
  GLOBAL_CMD:
    SANITY_CHECK_REQUIRED: 1
    CLEAR_OVERRIDES: clear
    CLEAR_FAULTS: clear
    COUNTER: counter
    COMPLEMENT: complement
  BRAKE_CMD: {ENABLE: enable, CLEAR_OVERRIDE: clear, BRAKE_CMD: brake}
  ACCEL_CMD: {ENABLE: enable, CLEAR_OVERRIDE: clear, ACCEL_CMD: throttle}
  STEERING_CMD: {ENABLE: enable, CLEAR_OVERRIDE: clear, POSITION: steering_wheel, ROTATION_RATE: steering_wheel_rate}
  SHIFT_CMD: {ENABLE: enable, CLEAR_OVERRIDE: clear, SHIFT_CMD: 3} # forward
  TURN_CMD:
    ENABLE: enable
    CLEAR_OVERRIDE: clear
    TURN_SIGNAL_CMD: {is: signal, values: [1, 2, 0]}
receive:
  VEHICLE_SPEED_RPT: {VEHICLE_SPEED: speed}
  STEERING_RPT: {OUTPUT_VALUE: steering_wheel, OVERRIDE_ACTIVE: override, ENABLED: enabled}
  GLOBAL_RPT_2: {SYSTEM_ENABLED: enabled, SYSTEM_OVERRIDE_ACTIVE: override, SYSTEM_FAULT_ACTIVE: fault}
  ESTOP_RPT: {ESTOP: fault, ESTOP_FAULT: fault}
