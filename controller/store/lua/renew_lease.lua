-- A lease of 0 ms gives it up.
local ticket, lease_ms = ARGV[2], ARGV[3]

if not holds_lease(ticket) then return lease_lost() end
return redis.call('PEXPIRE', K.lease, lease_ms)
