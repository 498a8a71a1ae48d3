-- Add pairs of AP and JSON to the plan that finish_job will put in force.
if not holds_lease(ARGV[2]) then return lease_lost() end
return redis.call('HSET', K.staged_parts, unpack(ARGV, 3))
