-- Store a grid, dropping the oldest ones to stay within a budget. Returns 1 if it was stored.
--
-- The server's own eviction cannot tell a grid from a job. So grids are counted here, take at most
-- a quarter of `maxmemory`, and give way before the server gets near enough to it to evict.
local key, index, total_key = KEYS[1], KEYS[2], KEYS[3]
local value, ttl, budget = ARGV[1], ARGV[2], tonumber(ARGV[3])
-- With the allocator's rounding, the key and its entry in the index.
local size = math.floor(#value * 1.25) + 512

local function size_in(entry)
  return tonumber(string.match(entry, '^%d+')) or 0
end

-- The books can be flushed, evicted or damaged like any other key.
local total = tonumber(redis.pcall('GET', total_key))
if redis.call('TYPE', index).ok ~= 'zset' then
  redis.call('DEL', index)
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
-- A bounded number at a time, so that a lowered budget does not block the server.
for _ = 1, 2000 do
  if total <= room then break end
  local oldest = redis.call('ZPOPMIN', index)[1]
  if not oldest then
    total = 0
    break
  end
  redis.call('DEL', string.match(oldest, ' (.*)') or key)
  total = total - size_in(oldest)
end

fits = fits and total <= room
if fits then
  local now = redis.call('TIME')
  redis.call('SET', key, value, 'EX', ttl)
  total = total + size * redis.call('ZADD', index, now[1] + now[2] / 1e6, size .. ' ' .. key)
  redis.call('EXPIRE', index, ttl)
end
redis.call('SET', total_key, string.format('%d', total), 'EX', ttl)
return fits and 1 or 0
