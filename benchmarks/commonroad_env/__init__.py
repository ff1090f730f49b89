"""Scripts for CommonRoad's own environment, whose protobuf pin conflicts with ours. They import nothing of mvrrt."""
