local expected, ap, digest = ARGV[2], ARGV[3], ARGV[4]

if state('revision') ~= expected then return refuse('CHANGED', 'try again') end
forget_token(ap)
redis.call('HSET', K.tokens, ap, digest)
redis.call('HSET', G.owners, digest, digest .. ' ' .. slug .. ' ' .. ap)
return 1
