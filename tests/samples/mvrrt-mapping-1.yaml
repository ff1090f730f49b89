# Our own kit, whose DBC is mvrrt.dbc beside this file.
format: 1
rate: 50
send:
  Command:
    Speed: speed
    Curvature: curvature
    Enable: enable
    Stop: stop
    Signal: signal
    Counter: counter
    Checksum: j1850
receive:
  Report:
    Speed: speed
    Curvature: curvature
    Enabled: enabled
    Override: override
    EmergencyStop: fault
    ActuatorFault: fault
    Cause: cause
    Counter: counter
    Checksum: j1850
