-- Every change to a job, each in one atomic step. repository.py describes the format.
--
-- KEYS: the sets of unfinished jobs of formats 1 and 2, the hash of warnings, then the job, or for
-- `backlog` and `next_jobs` the jobs. ARGV: the operation, then its arguments.
local unfinished_sets, warnings_key, FIRST_JOB = {KEYS[1], KEYS[2]}, KEYS[3], 4
local key = KEYS[FIRST_JOB]
local clock = redis.call('TIME')
local now = clock[1] * 1000 + math.floor(clock[2] / 1000)

local UPLOAD_MS = 15 * 60 * 1000
local NEGLECT_MS = 7 * 24 * 3600 * 1000
-- New jobs leave a margin for the results of accepted ones, and those stop short of eviction.
local SHARE_FOR_JOBS, SHARE_FOR_RESULTS = 0.75, 0.95
-- A compressed curve at the default tenors takes about half of this.
local RESULT_BYTES = 1024

local function id_of(job_key)
  return string.match(job_key, '[^:]*$')
end

-- The set that lists the job as unfinished, if one does.
local function listing(job_key)
  for _, set in ipairs(unfinished_sets) do
    if redis.call('ZSCORE', set, id_of(job_key)) then return set end
  end
end

local function unlist(job_key)
  local set = listing(job_key)
  if set then redis.call('ZREM', set, id_of(job_key)) end
end

local function has_room(bytes, share, max_bytes)
  local limit, used = tonumber(max_bytes), nil
  local memory = redis.pcall('INFO', 'memory')
  if type(memory) == 'string' then
    local servers = tonumber(string.match(memory, '\nmaxmemory:(%d+)')) or 0
    if servers > 0 then limit = math.min(limit, servers) end
    used = string.match(memory, '\nused_memory:(%d+)')
  end
  -- Where INFO is denied, this job's results are all that is known to be there.
  used = used or redis.call('HGET', key, 'result_bytes') or 0
  return used + bytes <= share * limit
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
    if field == 'spans' or field:find('^items:') or field:find('^stop:') then
      redis.call('HDEL', key, field)
    end
  end
  unlist(key)
  local expires = now + redis.call('HGET', key, 'retention')
  redis.call('HSET', key, 'status', status, 'expires', expires)
  if detail then redis.call('HSET', key, 'detail', detail) end
  redis.call('PEXPIREAT', key, expires)
end

local operations = {}

-- `promised` is the room that the results of accepted jobs will take.
function operations.add_chunk(start, stop, entries, promised, max_bytes, max_jobs)
  local jobs = redis.call('ZCARD', KEYS[1]) + redis.call('ZCARD', KEYS[2])
  if jobs >= tonumber(max_jobs) then return 'busy' end
  if not has_room(#entries + promised + stop * RESULT_BYTES, SHARE_FOR_JOBS, max_bytes) then
    return 'full'
  end
  if start ~= '0' and redis.call('EXISTS', key) == 0 then return 'lost' end
  redis.call('HSET', key, 'items:' .. start, entries, 'stop:' .. start, stop)
  redis.call('PEXPIRE', key, UPLOAD_MS)
  return 'ok'
end

function operations.accept(format, owner, total, chunks, retention, settings)
  -- The client repeats a command whose reply was lost.
  if redis.call('HEXISTS', key, 'status') == 1 then return redis.call('HGET', key, 'created') end
  if redis.call('HLEN', key) ~= 2 * chunks then return 'lost' end
  redis.call(
    'HSET', key, 'format', format, 'owner', owner, 'status', 'queued', 'total', total, 'done', 0,
    'errors', 0, 'created', now, 'retention', retention, 'opened', 0, 'spans', '[]',
    'settings', settings)
  redis.call('PEXPIRE', key, NEGLECT_MS)
  redis.call('ZADD', unfinished_sets[tonumber(format)], 0, id_of(key))
  return now
end

function operations.stop(status, detail)
  if listing(key) or read_spans(key) then
    if redis.call('HEXISTS', key, 'retention') == 1 then finish(status, detail) end
  end
end

function operations.discard()
  redis.call('UNLINK', key)
  unlist(key)
end

-- The number of unfinished jobs, of their names still to price, and of bytes that those will take.
function operations.backlog()
  local jobs, names, bytes = 0, 0, 0
  for index = FIRST_JOB, #KEYS do
    local job = redis.pcall('HMGET', KEYS[index], 'total', 'done', 'result_bytes', 'expires')
    local total, done = tonumber(job[1]), tonumber(job[2])
    if total and done and not job[4] then
      local mean = (tonumber(job[3]) or 0) / math.max(done, 1)
      jobs, names = jobs + 1, names + total - done
      bytes = bytes + (total - done) * math.max(mean, RESULT_BYTES)
    else
      unlist(KEYS[index])
    end
  end
  return {jobs, names, bytes}
end

-- The first few of the jobs that have work to hand out. They go to the back of their set.
function operations.next_jobs(most)
  local chosen = {}
  for index = FIRST_JOB, #KEYS do
    local job = KEYS[index]
    local spans, set = read_spans(job), listing(job)
    if set and not spans and redis.pcall('HEXISTS', job, 'retention') ~= 1 then
      unlist(job)
    -- One with no spans to read is damaged, and its claim fails it.
    elseif set and (not spans or #spans == 0 or find_free(spans) or unopened_chunk(job)) then
      table.insert(chosen, id_of(job))
      redis.call('ZADD', set, now, id_of(job))
    end
    if #chosen == tonumber(most) then break end
  end
  return chosen
end

function operations.claim(token, lease)
  local spans = read_spans(key)
  if not spans then return listing(key) and 'damaged' end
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
function operations.commit(token, count, errors, results, leftovers, warnings, max_bytes)
  local spans, index = find_leased(token)
  if not spans then return 'lost' end
  count = tonumber(count)
  if count > 0 and not has_room(#results, SHARE_FOR_RESULTS, max_bytes) then return 'full' end
  local span = table.remove(spans, index)
  for offset, left in ipairs(cjson.decode(leftovers)) do
    left.chunk, left.losses = span.chunk, count == 0 and span.losses or 0
    table.insert(spans, index + offset - 1, left)
  end
  write_spans(spans)
  if count == 0 then return 'ok' end

  redis.call('HSET', key, 'results:' .. span.start .. '-' .. (span.start + count), results)
  redis.call('HINCRBY', key, 'errors', errors)
  redis.call('HINCRBY', key, 'result_bytes', #results)
  for code, number in pairs(cjson.decode(warnings)) do
    -- Damage there must not cost a job its results.
    redis.pcall('HINCRBY', warnings_key, id_of(key) .. ' ' .. code, number)
  end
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

function operations.take_warnings()
  local taken = {}
  if redis.call('EXISTS', warnings_key) == 0 then return taken end
  for _, field in ipairs(redis.pcall('HKEYS', warnings_key)) do
    local number = tonumber(redis.call('HGET', warnings_key, field)) or 0
    if number > 0 then table.insert(taken, {field, number}) end
  end
  redis.call('DEL', warnings_key)
  return taken
end

return operations[ARGV[1]](unpack(ARGV, 2)) or false
