-- Leaves the documents out if the caller already has this revision.
local known_revision = ARGV[2]

local revision = state('revision')
if not revision then return no_network() end
if revision == known_revision then return {} end
return {
    revision,
    redis.call('GET', K.network),
    redis.call('GET', K.restrictions),
    state('paused'),
    state('shadow'),
}
