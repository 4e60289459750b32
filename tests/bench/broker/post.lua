-- For wrk with one thread: posts FOLDER/request and compares every answer with FOLDER/answer.
-- Writes the answers' execution ids to FOLDER/executions, and the totals to FOLDER/totals.

local function read(path)
  local file = assert(io.open(path, "rb"))
  local content = file:read("*a")
  file:close()
  return content
end

local worker, expected, executions

function setup(thread)
  worker = thread
end

function init(arguments)
  folder, wrong = arguments[1], 0
  wrk.method = "POST"
  wrk.body = read(folder .. "/request")
  wrk.headers["Content-Type"] = "text/xml; charset=utf-8"
  wrk.headers["SOAPAction"] = '""'
  expected = read(folder .. "/answer")
  executions = assert(io.open(folder .. "/executions", "w"))  -- flushed when wrk exits
end

function response(status, headers, body)
  if status ~= 200 or body ~= expected then wrong = wrong + 1 end
  local id = headers["QCWS-Execution-Id"]
  if id then executions:write(id, "\n") end
end

function done(summary)
  local errors = summary.errors
  local failed = worker:get("wrong") + errors.connect + errors.read + errors.write + errors.timeout
  local totals = assert(io.open(worker:get("folder") .. "/totals", "w"))
  totals:write(string.format("%d %d %d", summary.requests, failed, summary.duration))
  totals:close()
end
