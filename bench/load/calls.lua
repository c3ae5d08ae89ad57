-- Sends one call for each line of a file in turn, and stops in a way that leaves no call unanswered.
-- A line is an API key or, where the body is "@lines", a body.
-- Written for one wrk thread. Its arguments come from wrk.ts.
local ffi = require("ffi")
ffi.cdef([[
  typedef struct { long seconds; long nanoseconds; } moment;
  int clock_gettime(int clock, moment *result);
]])
local MONOTONIC = ffi.os == "OSX" and 6 or 1
local moment = ffi.new("moment")

local function now()
  ffi.C.clock_gettime(MONOTONIC, moment)
  return tonumber(moment.seconds) + tonumber(moment.nanoseconds) / 1e9
end

local calls = {}
local connections, seconds, minimum_calls, run_id, ending, varies, started_at
local sent, resting = 0, 0

function init(args)
  local keys_path, method, body = args[1], args[2], args[3]
  connections, seconds, minimum_calls = tonumber(args[4]), tonumber(args[5]), tonumber(args[6])
  run_id = args[7]
  varies = body:find("#####") ~= nil
  ending = "\r\n\r\n" .. body

  for line in io.lines(keys_path) do
    local headers, sent_body = { ["X-API-Key"] = line }, body
    if body == "@lines" then headers, sent_body = {}, line end
    for i = 8, #args, 2 do headers[args[i]] = args[i + 1] end
    local call = wrk.format(method, nil, headers, sent_body ~= "" and sent_body or nil)
    if run_id ~= "" then call = call:sub(1, -#ending - 1) .. "\r\nIdempotency-Key: " end
    calls[#calls + 1] = call
  end

  -- In order of creation, a batch's rows would be neighbours on disk, which real traffic's are not.
  math.randomseed(1)
  for i = #calls, 2, -1 do
    local j = math.random(i)
    calls[i], calls[j] = calls[j], calls[i]
  end
end

-- wrk asks for a connection's next call once its last is answered. An empty one leaves it at rest.
local function rest()
  resting = resting + 1
  if resting == connections then
    io.write(string.format("drained %.6f\n", now() - started_at))
    io.flush()
  end
  return ""
end

function request()
  started_at = started_at or now()
  if sent > minimum_calls and now() - started_at >= seconds then return rest() end
  sent = sent + 1
  local call = calls[sent % #calls + 1]
  if varies then call = call:gsub("#####", math.random(10000, 99999)) end
  if run_id == "" then return call end
  -- The random start scatters the keys over the index, as clients' UUIDs do.
  return string.format("%s%08x-%s-%d%s", call, math.random(0x7fffffff), run_id, sent, ending)
end

function done(summary, latency)
  local errors = summary.errors
  io.write(string.format(
    'result {"answers":%d,"errorAnswers":%d,"socketErrors":%d,"p50Ms":%.3f,"p99Ms":%.3f}\n',
    summary.requests, errors.status, errors.connect + errors.read + errors.write + errors.timeout,
    latency:percentile(50) / 1000, latency:percentile(99) / 1000))
end
