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

local LINE, NUMBER = "@line", "#####"

local lines = {}
local connections, seconds, minimum_calls, run_id, sends_lines, started_at
local before_key, after_key, before_number, after_number
local sent, resting, sum_of_numbers = 0, 0, 0

local function split(text, mark)
  local from, to = text:find(mark, 1, true)
  if not from then return text end
  return text:sub(1, from - 1), text:sub(to + 1)
end

function init(args)
  local method, body, headers = args[2], args[3], {}
  sends_lines = body == "@lines"
  connections, seconds, minimum_calls = tonumber(args[4]), tonumber(args[5]), tonumber(args[6])
  run_id = args[7]
  for i = 8, #args, 2 do headers[args[i]] = args[i + 1] end

  for line in io.lines(args[1]) do
    lines[#lines + 1] = sends_lines and wrk.format(method, nil, headers, line) or line
  end
  headers["X-API-Key"] = LINE
  before_key, after_key = split(wrk.format(method, nil, headers, body ~= "" and body or nil), LINE)
  before_number, after_number = split(after_key, NUMBER)

  -- In order of creation, a batch's rows would be neighbours on disk, which real traffic's are not.
  -- In the same order each time, a short run over very many keys would meet only those that the last one cached.
  math.randomseed(now())
  for i = #lines, 2, -1 do
    local j = math.random(i)
    lines[i], lines[j] = lines[j], lines[i]
  end
end

-- wrk asks for a connection's next call once its last is answered. An empty one leaves it at rest.
local function rest()
  resting = resting + 1
  if resting == connections then
    io.write(string.format("drained %.6f %.0f\n", now() - started_at, sum_of_numbers))
    io.flush()
  end
  return ""
end

function request()
  started_at = started_at or now()
  if sent > minimum_calls and now() - started_at >= seconds then return rest() end
  sent = sent + 1
  local line = lines[sent % #lines + 1]
  if sends_lines then return line end
  if run_id ~= "" then
    -- The random start scatters the keys over the index, as clients' UUIDs do.
    line = string.format("%s\r\nIdempotency-Key: %08x-%s-%d", line, math.random(0x7fffffff), run_id, sent)
  end
  if not after_number then return before_key .. line .. after_key end
  local number = math.random(10000, 99999)
  -- wrk only inspects the first call, and does not send it.
  if sent > 1 then sum_of_numbers = sum_of_numbers + number end
  return before_key .. line .. before_number .. string.format("%d", number) .. after_number
end

function done(summary, latency)
  local errors = summary.errors
  io.write(string.format(
    'result {"answers":%d,"errorAnswers":%d,"socketErrors":%d,"p50Ms":%.3f,"p99Ms":%.3f}\n',
    summary.requests, errors.status, errors.connect + errors.read + errors.write + errors.timeout,
    latency:percentile(50) / 1000, latency:percentile(99) / 1000))
end
