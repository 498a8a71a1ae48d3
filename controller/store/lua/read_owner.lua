return redis.call('HGET', G.owners, ARGV[2])
