local limit = ARGV[2]

if not state('revision') then return no_network() end
return redis.call('LRANGE', K.history, -limit, -1)
