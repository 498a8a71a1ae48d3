if not state('revision') then return no_network() end
if state('paused') == '1' and state('shadow') == '0' then
    return refuse('CONFLICT', '{network} is paused; resume it, or use shadow mode or a what-if')
end
redis.call('HSET', K.state, 'solve_request', unique())
wake()
return 1
