-- The jobs to start now. Each stays listed until it begins, and is offered again after a while in
-- case the worker that took it died.
local again_us = ARGV[2]

local due = redis.call('ZRANGEBYSCORE', G.wakes, '-inf', digits(now), 'LIMIT', 0, 100)
for _, job in ipairs(due) do
    redis.call('ZADD', G.wakes, digits(now + again_us), job)
end
return due
