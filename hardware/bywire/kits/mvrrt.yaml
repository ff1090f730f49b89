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
    Gear: {is: gear, forward: 0, reverse: 1, neutral: 2, park: 3}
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
    Gear: {is: gear, forward: 0, reverse: 1, neutral: 2, park: 3}
    Counter: counter
    Checksum: j1850
optional: [Command.Gear, Report.Gear] # version 1 of the DBC has no gears
