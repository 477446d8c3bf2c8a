-- Every change to a job, each in one atomic step. store.py describes the format.
local key, unfinished = KEYS[1], KEYS[2]
local operation, id, job_prefix = ARGV[1], ARGV[2], ARGV[3]
local clock = redis.call('TIME')
local now = clock[1] * 1000 + math.floor(clock[2] / 1000)

local UPLOAD_MS = 15 * 60 * 1000
local NEGLECT_MS = 7 * 24 * 3600 * 1000
-- A compressed curve at the default tenors takes about half of this.
local RESULT_BYTES = 1024
-- New jobs leave a margin for the results of accepted ones, and those stop short of eviction.
local SHARE_FOR_JOBS, SHARE_FOR_RESULTS = 0.75, 0.95

local function has_room(bytes, share, ceiling)
  -- Some hosted servers do not allow INFO.
  local memory = redis.pcall('INFO', 'memory')
  if type(memory) ~= 'string' then return true end
  local limit = tonumber(string.match(memory, '\nmaxmemory:(%d+)')) or 0
  ceiling = math.min(tonumber(ceiling), limit > 0 and limit or math.huge)
  return string.match(memory, '\nused_memory:(%d+)') + bytes <= share * ceiling
end

-- The number of unfinished jobs and of their names still to price.
local function backlog()
  local jobs, names = 0, 0
  for _, other in ipairs(redis.call('ZRANGE', unfinished, 0, -1)) do
    local job = redis.pcall('HMGET', job_prefix .. other, 'total', 'done')
    if tonumber(job[1]) and tonumber(job[2]) then
      jobs, names = jobs + 1, names + job[1] - job[2]
    else
      redis.call('ZREM', unfinished, other)
    end
  end
  return jobs, names
end

-- Nil once the job has ended or gone.
local function read_spans(job_key)
  local is_json, spans = pcall(cjson.decode, redis.pcall('HGET', job_key, 'spans'))
  return is_json and type(spans) == 'table' and spans or nil
end

local function write_spans(spans)
  redis.call('HSET', key, 'spans', cjson.encode(spans))
end

local function find_leased(token)
  local spans = read_spans(key)
  for index, span in ipairs(spans or {}) do
    if span.token == token then return spans, index end
  end
end

local function find_free(spans)
  for index, span in ipairs(spans) do
    if not span.token or span.deadline < now then return index end
  end
end

-- The start and stop of the first chunk that no span has reached.
local function unopened_chunk(job_key)
  local start = redis.call('HGET', job_key, 'opened')
  local stop = start and redis.call('HGET', job_key, 'stop:' .. start)
  if stop then return tonumber(start), tonumber(stop) end
end

local function finish(status, detail)
  -- Deleting comes first: a full server lets a script go on once it has begun to write.
  for _, field in ipairs(redis.call('HKEYS', key)) do
    if field == 'spans' or string.find(field, '^items:') or string.find(field, '^stop:') then
      redis.call('HDEL', key, field)
    end
  end
  redis.call('ZREM', unfinished, id)
  local expires = now + redis.call('HGET', key, 'retention')
  redis.call('HSET', key, 'status', status, 'expires', expires)
  if detail then redis.call('HSET', key, 'detail', detail) end
  redis.call('PEXPIREAT', key, expires)
end

local operations = {}

function operations.add_chunk(start, stop, entries, ceiling, max_jobs)
  local jobs, names = backlog()
  if jobs >= tonumber(max_jobs) then return 'busy' end
  if not has_room(#entries + (names + stop) * RESULT_BYTES, SHARE_FOR_JOBS, ceiling) then
    return 'full'
  end
  if start ~= '0' and redis.call('EXISTS', key) == 0 then return 'lost' end
  redis.call('HSET', key, 'items:' .. start, entries, 'stop:' .. start, stop)
  redis.call('PEXPIRE', key, UPLOAD_MS)
  return 'ok'
end

function operations.accept(format, owner, total, chunks, retention)
  -- The client repeats a command whose reply was lost.
  if redis.call('HEXISTS', key, 'status') == 1 then return redis.call('HGET', key, 'created') end
  if redis.call('HLEN', key) ~= 2 * chunks then return 'lost' end
  redis.call(
    'HSET', key, 'format', format, 'owner', owner, 'status', 'queued', 'total', total, 'done', 0,
    'errors', 0, 'created', now, 'retention', retention, 'opened', 0, 'spans', '[]')
  redis.call('PEXPIRE', key, NEGLECT_MS)
  redis.call('ZADD', unfinished, 0, id)
  return now
end

function operations.stop(status, detail)
  if redis.call('ZSCORE', unfinished, id) or read_spans(key) then
    if redis.call('HEXISTS', key, 'retention') == 1 then finish(status, detail) end
  end
end

function operations.discard()
  redis.call('UNLINK', key)
  redis.call('ZREM', unfinished, id)
end

function operations.backlog()
  return {backlog()}
end

-- Jobs with work to hand out, the one served longest ago first.
function operations.turns(free_workers, queue)
  local wanted, turns = free_workers - redis.call('LLEN', queue), {}
  if wanted <= 0 then return turns end
  for _, other in ipairs(redis.call('ZRANGE', unfinished, 0, -1)) do
    local spans = read_spans(job_prefix .. other)
    if not spans then
      -- Gone, or damaged: the claim then fails it.
      if redis.pcall('HEXISTS', job_prefix .. other, 'retention') == 1 then
        table.insert(turns, other)
      else
        redis.call('ZREM', unfinished, other)
      end
    elseif #spans == 0 or find_free(spans) or unopened_chunk(job_prefix .. other) then
      table.insert(turns, other)
      redis.call('ZADD', unfinished, now, other)
    end
    if #turns == wanted then break end
  end
  local distinct = #turns
  for index = 1, distinct > 0 and wanted - distinct or 0 do
    table.insert(turns, turns[index])
  end
  return turns
end

function operations.claim(token, lease)
  local spans = read_spans(key)
  if not spans then return redis.call('ZSCORE', unfinished, id) and 'damaged' end
  local index = find_free(spans)
  local span = spans[index]
  if not span then
    local start, stop = unopened_chunk(key)
    if not start then return #spans == 0 and 'damaged' end
    span = {chunk = start, start = start, stop = stop, step = stop - start, losses = 0}
    table.insert(spans, span)
    index = #spans
    redis.call('HSET', key, 'opened', stop, 'status', 'running')
  elseif span.token then
    span.losses = span.losses + 1
    -- Twice is suspicious: go one item at a time, to find the one that is to blame.
    if span.losses > 1 and span.stop - span.start > 1 then span.step, span.losses = 1, 0 end
  end
  local stop = math.min(span.start + span.step, span.stop)
  if stop < span.stop then
    local rest = {chunk = span.chunk, start = stop, stop = span.stop, step = span.step, losses = 0}
    table.insert(spans, index + 1, rest)
  end
  span.stop, span.token, span.deadline = stop, token, now + lease
  write_spans(spans)
  local entries = redis.call('HGET', key, 'items:' .. span.chunk)
  return {span.chunk, span.start, span.stop, span.step, span.losses, entries or ''}
end

function operations.renew(token, lease)
  local spans, index = find_leased(token)
  if not spans then return 'lost' end
  spans[index].deadline = now + lease
  write_spans(spans)
  return 'ok'
end

-- End a lease, with the results of its first `count` items and the spans that are left of it.
function operations.commit(token, count, errors, results, leftovers, ceiling)
  local spans, index = find_leased(token)
  if not spans then return 'lost' end
  count = tonumber(count)
  if count > 0 and not has_room(#results, SHARE_FOR_RESULTS, ceiling) then return 'full' end
  local span = table.remove(spans, index)
  for offset, left in ipairs(cjson.decode(leftovers)) do
    left.chunk, left.losses = span.chunk, count == 0 and span.losses or 0
    table.insert(spans, index + offset - 1, left)
  end
  write_spans(spans)
  if count == 0 then return 'ok' end

  redis.call('HSET', key, 'results:' .. span.start .. '-' .. (span.start + count), results)
  redis.call('HINCRBY', key, 'errors', errors)
  if redis.call('HINCRBY', key, 'done', count) == tonumber(redis.call('HGET', key, 'total')) then
    finish('finished')
    return 'ok'
  end
  redis.call('PEXPIRE', key, NEGLECT_MS)
  for _, other in ipairs(spans) do
    if other.chunk == span.chunk then return 'ok' end
  end
  redis.call('HDEL', key, 'items:' .. span.chunk, 'stop:' .. span.chunk)
  return 'ok'
end

return operations[operation](unpack(ARGV, 4)) or false
