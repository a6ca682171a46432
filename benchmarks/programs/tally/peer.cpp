#include <iostream>
#include <string>
#include <unordered_map>

int main(int, char** words) {
  long n = std::stol(words[1]), total = 0;
  std::unordered_map<long, long> counts;
  for (long i = 0; i < n; i++) counts[i * i % 20011 * 7919]++;
  for (auto [key, count] : counts) total += count * count;
  std::cout << total << "\n";
}
