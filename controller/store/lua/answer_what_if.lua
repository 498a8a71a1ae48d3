local id, what_if, plan, lifetime_s = ARGV[2], ARGV[3], ARGV[4], ARGV[5]

if redis.call('HDEL', what_if_key(id), 'pending') == 0 then return 0 end
redis.call('HSET', what_if_key(id), 'what_if', what_if)
if plan ~= '' then redis.call('HSET', what_if_key(id), 'plan', plan) end
return redis.call('EXPIRE', what_if_key(id), lifetime_s)
