vim.api.nvim_create_autocmd({ "BufRead", "BufNewFile" }, {
  pattern = { "*.while", "*.kripke" },
  callback = function(event)
    local server = { name = "mokac", cmd = { "mokac", "--lsp" } }
    -- `vim.lsp.start` came with Neovim 0.8.
    vim.lsp.buf_attach_client(event.buf, (vim.lsp.start or vim.lsp.start_client)(server))
  end,
})
