-- `which` is a version, 'served' or 'shadow'. Returns the packed plan and its entry.
local which = ARGV[2]

if not state('revision') then return no_network() end
if which == 'shadow' then
    local plan = redis.call('GET', K.shadow_plan)
    return plan and {plan, false} or refuse('MISSING', '{network} has no shadow plan')
end
local version = which == 'served' and state('version') or which
local plan = redis.call('HGET', K.plans, version)
if plan then return {plan, redis.call('HGET', K.entries, version)} end
if which ~= 'served' then
    return refuse('MISSING', 'version ' .. which .. ' is not among the recent plans of {network}')
end
if state('shadow') == '1' then
    return refuse('MISSING', '{network} is in shadow mode and serves no plan; see ?shadow=true')
end
return refuse('MISSING', '{network} has no plan yet')
