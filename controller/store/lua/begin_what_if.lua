-- Returns nothing if the what-if is answered or gone.
local id = ARGV[2]

redis.call('ZREM', G.wakes, slug .. ' ' .. id)
if redis.call('HEXISTS', what_if_key(id), 'pending') == 0 then return false end
return {redis.call('HGET', what_if_key(id), 'what_if'), inputs()}
