if not state('revision') then return no_network() end
return redis.call('HVALS', K.entries)
