-- Store a table, dropping the oldest ones to stay within a budget. Returns 1 if it was stored.
--
-- The server's own eviction cannot tell a table from a job. So tables are counted here, take at
-- most a quarter of `maxmemory`, and give way before the server gets near enough to it to evict.
--
-- A script may touch only the keys that it is given. If others must go, it returns their names,
-- and is called again with those after its first three keys.
local key, index, total_key = KEYS[1], KEYS[2], KEYS[3]
local value, ttl, budget = ARGV[1], ARGV[2], tonumber(ARGV[3])
-- With the allocator's rounding, the key and its entry in the index.
local size = math.floor(#value * 1.25) + 512
-- So that a lowered budget does not block the server.
local MOST_DROPPED, PAGE = 2000, 16

local function size_in(entry)
  return tonumber(string.match(entry, '^%d+')) or 0
end

local function key_in(entry)
  return string.match(entry, ' (.*)') or key
end

-- The index and the total can be flushed, evicted or damaged like any other key.
local total, index_type = tonumber(redis.pcall('GET', total_key)), redis.call('TYPE', index).ok
if index_type ~= 'zset' then
  if index_type ~= 'none' then redis.call('DEL', index) end
  total = 0
elseif not total then
  total = 0
  for _, entry in ipairs(redis.call('ZRANGE', index, 0, -1)) do
    total = total + size_in(entry)
  end
end

local memory = redis.pcall('INFO', 'memory')
if type(memory) == 'string' then
  local limit = tonumber(string.match(memory, '\nmaxmemory:(%d+)')) or 0
  if limit > 0 then
    local used = tonumber(string.match(memory, '\nused_memory:(%d+)'))
    budget = math.min(budget, limit / 4, total + 0.75 * limit - used)
  end
end
local fits = size <= budget
local room = fits and budget - size or budget

local given = {}
for _, name in ipairs(KEYS) do given[name] = true end
while total > room do
  local oldest = redis.call('ZRANGE', index, 0, 0)[1]
  if not oldest then total = 0 end
  if not oldest or not given[key_in(oldest)] then break end
  redis.call('ZREM', index, oldest)
  redis.call('DEL', key_in(oldest))
  total = total - size_in(oldest)
end

local to_drop, left = {}, total
while left > room and #to_drop < MOST_DROPPED do
  local page = redis.call('ZRANGE', index, #to_drop, #to_drop + PAGE - 1)
  if #page == 0 then break end
  for _, entry in ipairs(page) do
    table.insert(to_drop, key_in(entry))
    left = left - size_in(entry)
  end
end

fits = fits and total <= room
if fits then
  local now = redis.call('TIME')
  redis.call('SET', key, value, 'EX', ttl)
  total = total + size * redis.call('ZADD', index, now[1] + now[2] / 1e6, size .. ' ' .. key)
  redis.call('EXPIRE', index, ttl)
end
-- A full server refuses this write unless something was dropped, and then nothing has changed.
redis.pcall('SET', total_key, string.format('%d', total), 'EX', ttl)
if #to_drop > 0 then return to_drop end
return fits and 1 or 0
