return redis.call('SMEMBERS', G.networks)
