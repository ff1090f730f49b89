"""`mvrrt plan --traffic`: one plan in space and time, knowing what all traffic and lights will do."""
