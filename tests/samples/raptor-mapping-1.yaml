# New Eagle Raptor, with New_Eagle_DBW_3.4.dbc. A request type of 2 asks for the kit's own speed and curvature loops.
format: 1
rate: 50 # the DBC gives no periods
send:
  AKit_GlobalEnbl:
    AKit_GlobalByWireEnblReq: enable
    AKit_GlobalEnblRollingCntr: counter
    Akit_GlobalEnblChecksum: j1850
  AKit_BrakeRequest:
    AKit_BrakeCtrlReqType: 2
    AKit_SpeedModeDecelLim: {is: stop, values: [3, 0]} # m/s², and 0 is no limit
    AKit_BrakeCtrlEnblReq: enable
    AKit_BrakeRollingCntr: counter
    AKit_BrakeChecksum: j1850
  AKit_AccelPdlRequest:
    AKit_AccelReqType: 2
    AKit_SpeedReq: speed
    AKit_SpeedModeAccelLim: 1.5
    AKit_AccelPdlEnblReq: enable
    AKit_AccelPdlRollingCntr: counter
    AKit_AccelPdlChecksum: j1850
  AKit_SteeringRequest:
    AKit_SteeringReqType: 2
    AKit_SteeringVehCurvatureReq: curvature
    AKit_SteeringWhlAngleVelocityLim: {is: steering_wheel_rate, scale: 57.29578}
    AKit_SteerCtrlEnblReq: enable
    AKit_SteerRollingCntr: counter
    AKit_SteeringChecksum: j1850
  AKit_PrndRequest:
    AKit_PrndStateReq: 4 # drive
    AKit_PrndCtrlEnblReq: enable
    AKit_PrndRollingCntr: counter
    AKit_PrndChecksum: j1850
  AKit_OtherActuators:
    AKit_TurnSignalReq: signal
    AKit_OtherRollingCntr: counter
    AKit_OtherChecksum: j1850
receive:
  DBW_Misc:
    DBW_MiscVehicleSpeed: speed
    DBW_MiscByWireEnabled: enabled
    DBW_MiscDriverActivity: override
    DBW_MiscFault: fault
  DBW_SteeringReport:
    DBW_SteeringWhlAngleAct: {is: steering_wheel, scale: 57.29578}
    DBW_SteeringDriverActivity: override
    DBW_SteeringFault: fault
    DBW_SteeringRollingCntr: counter
