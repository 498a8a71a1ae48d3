-- One AP's part with its version and times, or nothing. `digest` is as in save_reports.
local ap, digest = ARGV[2], ARGV[3]

if digest ~= '' and redis.call('HGET', K.tokens, ap) ~= digest then
    return refuse('REVOKED', 'this token is no longer valid')
end
local found = redis.call('HMGET', K.state, 'revision', 'version', 'effective_us', 'expires_us')
if not found[1] then return no_network() end
local part = redis.call('HGET', K.parts, ap)
return part and {part, found[2], found[3], found[4]}
