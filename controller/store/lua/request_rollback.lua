local version, rollback = ARGV[2], ARGV[3]

if not state('revision') then return no_network() end
if redis.call('HEXISTS', K.plans, version) == 0 then
    return refuse('MISSING', 'version ' .. version .. ' is not among the recent plans of {network}')
end
if state('shadow') == '1' then
    return refuse('CONFLICT', '{network} is in shadow mode, in which no plan is published')
end
redis.call('HSET', K.state, 'rollback', rollback, 'rollback_version', version)
return revise()
