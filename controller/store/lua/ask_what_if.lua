local id, what_if, lifetime_s = ARGV[2], ARGV[3], ARGV[4]
local max_pending, max_kept = tonumber(ARGV[5]), tonumber(ARGV[6])

if not state('revision') then return no_network() end
local pending = 0
for _, other in ipairs(redis.call('LRANGE', K.what_ifs, 0, -1)) do
    pending = pending + redis.call('HEXISTS', what_if_key(other), 'pending')
end
if pending >= max_pending then
    return refuse('TOOMANY', '{network} already has ' .. pending .. ' what-ifs waiting')
end
redis.call('HSET', what_if_key(id), 'what_if', what_if, 'pending', 1)
redis.call('EXPIRE', what_if_key(id), lifetime_s)
if redis.call('RPUSH', K.what_ifs, id) > max_kept then
    redis.call('UNLINK', what_if_key(redis.call('LPOP', K.what_ifs)))
end
redis.call('ZADD', G.wakes, 0, slug .. ' ' .. id)
return 1
