-- Every change to the store, each one atomic. ARGV[1] names the operation, ARGV[2] holds its
-- arguments as JSON, and any further ARGV are data. Times come from this server's clock alone.
--
-- A job has steps 0..shards. The last one merges the shards, or evaluates an unsharded job.
-- A step is in a lane's `queued` set from just before its message is sent, then in `leases`.
-- docs/architecture.md lists the keys.

local args = cjson.decode(ARGV[2])
local clock = redis.call('TIME')
local now = clock[1] + clock[2] / 1e6
local MAX_ATTEMPTS = 3
local EXPRESS_LANES = {tiny = true, small = true}
local HEADROOM = 0.8 -- new work stops at this share of maxmemory, so that accepted work can end

local function key(...) return 'optionwatt:' .. table.concat({...}, ':') end
local function count(name, by) redis.call('HINCRBYFLOAT', key('counters'), name, by or 1) end

local JOB_FIELDS = {'owner', 'status', 'valuation', 'lane', 'shards', 'format', 'release', 'bytes',
                    'created', 'retention', 'max_run_seconds', 'max_bytes', 'idempotency'}

local function load(id)
  local values = redis.call('HMGET', key('job', id), unpack(JOB_FIELDS))
  if not values[1] then return nil end
  local job = {id = id, key = key('job', id), steps = key('steps', id)}
  for index, name in ipairs(JOB_FIELDS) do job[name] = values[index] end
  job.shards = tonumber(job.shards)
  job.live = job.status == 'accepted' or job.status == 'running'
  return job
end

local function charge(job, bytes)
  if bytes == 0 then return end
  job.bytes = redis.call('HINCRBY', job.key, 'bytes', bytes)
  redis.call('HINCRBY', key('usage', job.owner), 'bytes', bytes)
end

local function data_bytes()
  local bytes = 0
  for index = 3, #ARGV do bytes = bytes + #ARGV[index] end
  return bytes
end

local function write_data(hash)
  for index = 3, #ARGV, 2 do redis.call('HSET', hash, ARGV[index], ARGV[index + 1]) end
end

-- Returns why the data cannot be stored, if it cannot.
local function no_room(bytes)
  if bytes > args.max_bytes then return 'too_large' end
  local used = tonumber(redis.call('HGET', key('usage', args.owner), 'bytes') or 0)
  if used + bytes > args.max_bytes then return 'over_quota' end
  local memory = redis.pcall('INFO', 'memory')
  if type(memory) ~= 'string' then return nil end
  local limit = tonumber(memory:match('\nmaxmemory:(%d+)') or 0)
  if limit > 0 and memory:match('used_memory:(%d+)') + bytes > HEADROOM * limit then
    return 'full'
  end
end

local function enqueue(job, step, lane, messages)
  redis.call('ZADD', key('queued', lane), now, job.id .. ':' .. step)
  table.insert(messages, {job.id, tonumber(step), lane})
end

local function dequeue(job, step)
  redis.call('ZREM', key('queued', job.lane), job.id .. ':' .. step)
  redis.call('ZREM', key('queued', 'retry'), job.id .. ':' .. step)
end

-- Keeps only a few shards of a job in its lane, so that the jobs of a lane take turns.
local function feed(job)
  local window = 2 * math.max(redis.call('ZCOUNT', key('slots'), now, '+inf'), 2)
  local state = redis.call('HMGET', job.key, 'fed', 'done')
  local fed, done, messages = tonumber(state[1]), tonumber(state[2]), {}
  while fed < math.max(job.shards, 1) and fed - done < window do
    enqueue(job, fed, job.lane, messages)
    redis.call('HSET', job.steps, 'open:' .. fed, 0)
    fed = fed + 1
  end
  redis.call('HSET', job.key, 'fed', fed)
  return messages
end

local function withdraw(job, step)
  dequeue(job, step)
  redis.call('ZREM', key('leases'), job.id .. ':' .. step)
end

local function lease(job, step)
  dequeue(job, step)
  redis.call('ZADD', key('leases'), now + args.lease_seconds, job.id .. ':' .. step)
end

local function drop_steps(job)
  local bytes = 0
  for _, field in ipairs(redis.call('HKEYS', job.steps)) do
    local kind, step = field:match('(%a+):(%d+)')
    if kind == 'open' then withdraw(job, step) end
    if kind == 'summary' then bytes = bytes + redis.call('HSTRLEN', job.steps, field) end
  end
  charge(job, -bytes)
  redis.call('UNLINK', job.steps)
end

local function conclude(job, status, field, value)
  drop_steps(job)
  redis.call('HSET', job.key, 'status', status, 'finished', now, 'expires', now + job.retention)
  if field then
    redis.call('HSET', job.key, field, value)
    charge(job, #value)
  end
  redis.call('ZADD', key('expiry'), now + job.retention, job.id)
  redis.call('ZREM', key('live'), job.id)
  redis.call('HINCRBY', key('usage', job.owner), 'live', -1)
  count('jobs:' .. job.valuation .. ':' .. status)
  local seconds = math.max(now - job.created, 1e-6)
  count('duration_sum', seconds)
  count(string.format('duration_bucket:%d', math.max(math.ceil(math.log(seconds) / math.log(4)), -2)))
end

local function fail(job, status, title, detail)
  conclude(job, 'failed', 'problem', cjson.encode({status = status, title = title, detail = detail}))
end

local function remove(job)
  charge(job, -job.bytes)
  if job.idempotency then redis.call('HDEL', key('idempotency', job.owner), job.idempotency) end
  redis.call('ZREM', key('jobs', job.owner), job.id)
  redis.call('ZREM', key('expiry'), job.id)
  redis.call('UNLINK', job.key)
end

local function retry(job, step, failed, messages)
  withdraw(job, step)
  if failed then
    if redis.call('HINCRBY', job.steps, 'open:' .. step, 1) >= MAX_ATTEMPTS then
      return fail(job, 500, 'Internal Server Error', 'The job crashed or lost its worker ' ..
                  MAX_ATTEMPTS .. ' times. The worker logs hold the cause under its id.')
    end
    count('retries')
  end
  redis.call('HSET', job.steps, 'resent:' .. step, 1)
  -- It has waited its turn once, so it passes its lane's backlog. Small jobs stay in reach of
  -- express workers.
  enqueue(job, step, EXPRESS_LANES[job.lane] and job.lane or 'retry', messages)
end

local function is_open(job, step)
  return job and job.live and redis.call('HEXISTS', job.steps, 'open:' .. step) == 1
end

-- Returns the job if the caller's step is still wanted.
local function held()
  local job = load(args.id)
  if is_open(job, args.step) and tonumber(job.release) == args.release then return job end
end

local function advance(job, share)
  if args.step == job.shards and job.shards > 0 then return end
  local before = tonumber(redis.call('HGET', job.steps, 'share:' .. args.step) or 0)
  if share <= before then return end
  redis.call('HSET', job.steps, 'share:' .. args.step, share)
  redis.call('HINCRBYFLOAT', job.key, 'progress', share - before)
end

local function overran(job)
  local seconds = redis.call('HINCRBYFLOAT', job.key, 'run_seconds', args.seconds)
  if tonumber(seconds) <= tonumber(job.max_run_seconds) then return false end
  fail(job, 422, 'Unprocessable Content', 'The job ran past the limit of ' ..
       job.max_run_seconds .. ' seconds of worker time. Ask for fewer runs, paths or steps.')
  return true
end

local function next_number() return redis.call('INCR', key('sequence')) end

local operations = {}

function operations.submit()
  if args.idempotency then
    local earlier = redis.call('HGET', key('idempotency', args.owner), args.idempotency)
    if earlier then return {'replay', earlier} end
  end
  local live = tonumber(redis.call('HGET', key('usage', args.owner), 'live') or 0)
  local bytes = data_bytes()
  local refusal = live >= args.max_queued and 'too_many' or no_room(bytes)
  if refusal then return {refusal} end
  write_data(key('job', args.id))
  redis.call('HSET', key('job', args.id), 'owner', args.owner, 'status', 'accepted', 'created', now,
             'fed', 0, 'done', 0, 'progress', 0, 'bytes', 0, 'max_bytes', args.max_bytes)
  if args.idempotency then
    redis.call('HSET', key('job', args.id), 'idempotency', args.idempotency)
    redis.call('HSET', key('idempotency', args.owner), args.idempotency, args.id)
  end
  local job = load(args.id)
  charge(job, bytes)
  redis.call('HINCRBY', key('usage', args.owner), 'live', 1)
  redis.call('ZADD', key('jobs', args.owner), next_number(), args.id)
  redis.call('ZADD', key('live'), now, args.id)
  return {'stored', feed(job), job.created}
end

function operations.claim()
  local job = load(args.id)
  if not is_open(job, args.step) then return {'stale'} end
  if tonumber(job.format) > args.format or tonumber(job.release) > args.release then
    return {'newer'}
  end
  local member = args.id .. ':' .. args.step
  local sent = redis.call('ZSCORE', key('queued', job.lane), member) or
               redis.call('ZSCORE', key('queued', 'retry'), member)
  if not sent then return {'stale'} end
  -- A resent step may have an older message too, so it says nothing of how far the lane has got.
  if redis.call('HEXISTS', job.steps, 'resent:' .. args.step) == 0 then
    redis.call('ZADD', key('reached'), 'GT', sent, job.lane)
  end
  lease(job, args.step)
  if job.status == 'accepted' then redis.call('HSET', job.key, 'status', 'running', 'started', now) end
  local request_id = redis.call('HGET', job.key, 'request_id')
  return {'claimed', job.valuation, job.shards, tonumber(job.release), request_id}
end

-- Starts a job of an older release again, because its shards may not merge with this one's.
function operations.restart()
  local job = held()
  if not job then return {} end
  drop_steps(job)
  for step = 0, job.shards - 1 do -- a batch's finished items are the older release's too
    charge(job, -redis.call('HSTRLEN', job.key, 'items:' .. step))
    redis.call('HDEL', job.key, 'items:' .. step)
  end
  job.shards = args.shards
  redis.call('HSET', job.key, 'release', args.new_release, 'shards', job.shards, 'fed', 0,
             'done', 0, 'progress', 0)
  return feed(job)
end

-- A step that lost its lease but was not claimed again goes back to the worker that still runs it.
function operations.renew()
  local job = held()
  if not job or overran(job) then return 0 end
  lease(job, args.step)
  advance(job, args.share)
  return 1
end

-- Returns whether the caller now holds the merge step, and the messages to send.
function operations.finish()
  local job = held()
  if not job or overran(job) then return {0, {}} end
  if job.bytes + data_bytes() > tonumber(job.max_bytes) then
    fail(job, 422, 'Unprocessable Content', 'The results are larger than the ' .. job.max_bytes ..
         ' bytes that one key may store. Ask for less in one job.')
    return {0, {}}
  end
  if args.step == job.shards then
    conclude(job, 'successful', 'result', ARGV[3])
    return {0, {}}
  end
  advance(job, 1)
  withdraw(job, args.step)
  redis.call('HDEL', job.steps, 'open:' .. args.step, 'share:' .. args.step)
  redis.call('HSET', job.steps, 'summary:' .. args.step, ARGV[3])
  if ARGV[4] then -- the finished items of a batch, which outlive its steps
    redis.call('HSET', job.key, 'items:' .. args.step, ARGV[4])
  end
  charge(job, data_bytes())
  if redis.call('HINCRBY', job.key, 'done', 1) < job.shards then return {0, feed(job)} end
  redis.call('HSET', job.steps, 'open:' .. job.shards, 0)
  lease(job, job.shards)
  return {1, {}}
end

function operations.refuse()
  local job = held()
  if job then conclude(job, 'failed', 'problem', ARGV[3]) end
end

-- A step without a lease is back already, so a call that is repeated counts one attempt.
function operations.give_back()
  local job, messages = held(), {}
  if job and redis.call('ZSCORE', key('leases'), job.id .. ':' .. args.step) then
    retry(job, args.step, args.failed, messages)
  end
  return messages
end

function operations.delete_job()
  local job = load(args.id)
  if not job or job.owner ~= args.owner then return 'unknown' end
  if not job.live then
    remove(job)
    return 'deleted'
  end
  conclude(job, 'dismissed')
  return 'dismissed'
end

local function each_step(members, action)
  for _, member in ipairs(members) do
    local id, step = member:match('(.+):(%d+)')
    local job = load(id)
    if is_open(job, step) then action(job, step) end
  end
end

-- Marks the caller's slot as live. At most once an interval, also retries steps that lost their
-- lease or their message, and removes expired jobs.
function operations.sweep()
  redis.call('ZADD', key(args.slots), now + 3 * args.interval, args.slot)
  redis.call('ZREMRANGEBYSCORE', key(args.slots), '-inf', now)
  local last, messages = tonumber(redis.call('HGET', key('sweep'), 'at') or 0), {}
  if math.abs(now - last) < args.interval then return messages end
  redis.call('HSET', key('sweep'), 'at', now)

  -- After an outage of this server, live workers get one interval to renew their leases.
  if now - last < 3 * args.interval then
    each_step(redis.call('ZRANGEBYSCORE', key('leases'), '-inf', now), function(job, step)
      retry(job, step, true, messages)
    end)
  end

  -- A lane is first in, first out. So a step that was overtaken by the last sweep, or was waiting
  -- when the lane was empty, and that is still unclaimed, has lost its message.
  if now < last then redis.call('DEL', key('reached')) end -- the clock was set back
  for _, lane in ipairs(args.lanes) do
    local horizon = redis.call('HGET', key('sweep'), lane) or 0
    local lost = redis.call('ZRANGEBYSCORE', key('queued', lane), '-inf', '(' .. horizon, 'LIMIT', 0, 1000)
    each_step(lost, function(job, step) retry(job, step, false, messages) end)
    if #lost > 0 then count('resent', #lost) end
    local empty = redis.call('LLEN', key('lane', lane)) == 0
    redis.call('HSET', key('sweep'), lane, empty and now or redis.call('ZSCORE', key('reached'), lane) or 0)
  end

  for _, id in ipairs(redis.call('ZRANGEBYSCORE', key('expiry'), '-inf', now, 'LIMIT', 0, 1000)) do
    local job = load(id)
    if job then remove(job) else redis.call('ZREM', key('expiry'), id) end
  end
  return messages
end

function operations.put_series()
  local bytes = data_bytes()
  local refusal = no_room(bytes)
  if refusal then return {refusal} end
  write_data(key('series', args.id))
  redis.call('HSET', key('series', args.id), 'owner', args.owner, 'bytes', bytes)
  redis.call('HINCRBY', key('usage', args.owner), 'bytes', bytes)
  redis.call('ZADD', key('all-series', args.owner), next_number(), args.id)
  return {'stored'}
end

function operations.delete_series()
  local found = redis.call('HMGET', key('series', args.id), 'owner', 'bytes')
  if found[1] ~= args.owner then return 0 end
  redis.call('HINCRBY', key('usage', args.owner), 'bytes', -found[2])
  redis.call('ZREM', key('all-series', args.owner), args.id)
  return redis.call('UNLINK', key('series', args.id))
end

return operations[ARGV[1]]()
