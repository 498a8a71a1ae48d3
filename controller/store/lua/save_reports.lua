-- Store all of the reports or none. They were screened against the expected revision.
-- `digest` is the token of the one AP that sent them, or empty for the operator.
-- Each header is: AP, device count, applied version, failed handovers. The reports' JSON follows.
local expected, digest, max_devices, headers = unpack(cjson.decode(ARGV[2]))
local UNREAD_KEPT = 3

if digest ~= '' and redis.call('HGET', K.tokens, headers[1][1]) ~= digest then
    return refuse('REVOKED', 'this token is no longer valid')
end
local revision, devices, last_us, folded_us, version, in_effect, due_in_effect_us = unpack(
    redis.call('HMGET', K.state, 'revision', 'devices', 'last_report_us', 'folded_us',
        'version', 'version_before', 'adopt_by_us'))
if tonumber(revision) ~= expected then return refuse('CHANGED', 'try again') end

local counts = {}
devices = tonumber(devices)
for _, header in ipairs(headers) do
    local ap, count = header[1], header[2]
    devices = devices + count - (counts[ap] or redis.call('HGET', K.device_counts, ap) or 0)
    counts[ap] = count
end
if devices > max_devices then
    return refuse('INPUT', 'a network has at most ' .. max_devices .. ' devices')
end

folded_us, version = tonumber(folded_us) or 0, tonumber(version) or 0
in_effect = now >= (tonumber(due_in_effect_us) or 0) and version or tonumber(in_effect)

-- Lines of "time JSON": the newest report, after a few that no job has read yet.
local function with_unread(ap, line)
    local stored, lines, from = redis.call('HGET', K.reports, ap), {}, 1
    while stored and from do
        if tonumber(string.match(stored, '^%d+', from)) > folded_us then
            lines[#lines + 1] = from
        end
        local line_end = string.find(stored, '\n', from, true)
        from = line_end and line_end + 1
    end
    if #lines == 0 then return line end
    return string.sub(stored, lines[math.max(1, #lines - UNREAD_KEPT + 1)]) .. '\n' .. line
end

-- A failure repeated within the first back-off is the same failure.
local function note_failure(device)
    local last = tonumber(redis.call('ZSCORE', K.failed_at, device))
    if not last or now - last >= tonumber(state('back_off_us')) then
        redis.call('ZADD', K.failed_at, digits(now), device)
        redis.call('HINCRBY', K.failure_counts, device, 1)
        redis.call('HINCRBY', K.state, 'failed_handovers', 1)
    end
end

-- Times rise strictly, so that of two reports one is always the newer.
local at, joined = math.max(now - 1, tonumber(last_us) or 0), 0
for n, header in ipairs(headers) do
    local ap, count, applied, failed = unpack(header)
    at = at + 1
    local time = digits(at)
    redis.call('HSET', K.reports, ap, with_unread(ap, time .. ' ' .. ARGV[2 + n]))
    redis.call('HSET', K.device_counts, ap, count)
    joined = joined + redis.call('ZADD', K.reported_at, time, ap)
    redis.call('ZADD', K.applied, applied, ap)
    local keeps_up = applied > 0 and applied >= in_effect and applied <= version
    redis.call(keeps_up and 'SADD' or 'SREM', K.adopted, ap)
    for _, device in ipairs(failed) do note_failure(device) end
end
redis.call('HSET', K.state, 'devices', digits(devices), 'last_report_us', digits(at))

if joined > 0 then
    local reporting = redis.call('ZCARD', K.reported_at)
    redis.call('HSET', K.state, 'last_joined_us', digits(now))
    if reporting == joined then redis.call('HSET', K.state, 'first_joined_us', digits(now)) end
    if reporting == joined or reporting == tonumber(state('aps')) then wake() end
end
return #headers
