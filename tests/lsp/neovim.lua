-- Drives the open buffer through mistake, fix, proof and hover, and prints what the user would see.
local function await(text)
  local found
  local is_there = vim.wait(120000, function()
    found = vim.tbl_filter(function(it) return vim.startswith(it.message, text) end, vim.diagnostic.get(0))[1]
    return found ~= nil
  end)
  assert(is_there, "no " .. text .. " in " .. vim.inspect(vim.diagnostic.get(0)))
  io.stdout:write(found.lnum + 1, ": ", vim.split(found.message, "\n")[1], "\n")
  return found
end

local function ask(method, params)
  params.textDocument = { uri = vim.uri_from_bufnr(0) }
  return select(2, next(vim.lsp.buf_request_sync(0, method, params, 120000))).result
end

local is_done, failure = pcall(function()
  local at = { line = await("unknown variable").lnum, character = 0 }
  local actions = ask("textDocument/codeAction", { range = { start = at, ["end"] = at }, context = { diagnostics = {} } })
  vim.lsp.util.apply_workspace_edit(actions[1].edit, "utf-16")
  await("holds")
  local repair = await("new predicate")
  local hover = ask("textDocument/hover", { position = { line = repair.lnum, character = repair.col } })
  io.stdout:write(vim.split(hover.contents.value, "\n")[1], "\n")
end)
io.stderr:write(failure or "")
vim.cmd(is_done and "qall!" or "cquit")
