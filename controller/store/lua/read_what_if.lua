-- `field` is 'what_if' or 'plan'.
local id, field = ARGV[2], ARGV[3]

if not state('revision') then return no_network() end
if redis.call('EXISTS', what_if_key(id)) == 0 then
    return refuse('MISSING', '{network} has no such what-if, or it has expired')
end
return redis.call('HGET', what_if_key(id), field)
    or refuse('MISSING', 'this what-if is pending or has failed, so it has no plan')
