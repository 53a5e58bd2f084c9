-- Counts the words of a file, and lists for each the words that follow it.
local followers, previous = {}, ""
for line in io.lines(arg[1]) do
  for word in line:gmatch("%w+") do
    local list = followers[previous] or {}
    followers[previous], previous = list, word
    list[#list % 8 + 1] = { word = word, line = line }
  end
end
local words = {}
for word, list in pairs(followers) do words[#words + 1] = word .. " " .. #list end
table.sort(words)
print(table.concat(words, "\n"))
