#include <charconv>
#include <iostream>
#include <string>
#include <string_view>
#include <vector>

std::vector<std::string_view> split(char separator, std::string_view text) {
  std::vector<std::string_view> parts;
  for (size_t stop; (stop = text.find(separator)) != text.npos; text.remove_prefix(stop + 1)) {
    parts.push_back(text.substr(0, stop));
  }
  parts.push_back(text);
  return parts;
}

long depth_on(const std::string& table, const std::string& chromosome) {
  long total = 0;
  for (std::string_view line : split('\n', table)) {
    auto fields = split('\t', line);
    if (fields.size() != 4 || fields[0] == chromosome) continue;
    long count = 0;
    std::from_chars(fields[3].data(), fields[3].data() + fields[3].size(), count);
    total += count;
  }
  return total;
}

int main(int, char** words) {
  long n = std::stol(words[1]), total = 0;
  std::string table;
  for (long i = 0; i < 20000; i++) {
    table += (i > 0 ? "\nchr" : "chr") + std::to_string(i % 23) + "\t" + std::to_string(i * 7919 % 1000003);
    table += "\tgene" + std::to_string(i % 997) + "\t" + std::to_string(i * 31 % 1000);
  }
  for (long i = 0; i < n; i++) total += depth_on(table, "chr" + std::to_string(i % 23));
  std::cout << total << "\n";
}
