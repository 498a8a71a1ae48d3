if not state('revision') then return no_network() end
return redis.call('GET', K.planned_snapshot) or refuse('MISSING', '{network} has no plan yet')
