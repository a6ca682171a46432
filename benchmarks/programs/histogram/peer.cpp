#include <cmath>
#include <iostream>
#include <string>
#include <vector>

std::vector<long> histogram(long bins, const std::vector<double>& values) {
  std::vector<long> counts(bins);
  for (double x : values) counts[static_cast<long>(x * bins)]++;
  return counts;
}

int main(int, char** words) {
  long n = std::stol(words[1]), total = 0;
  std::vector<double> values;
  for (long i = 0; i < 100000; i++) values.push_back(i * 7919 % 100003 / 100003.0);
  for (long bins = 100; bins < 100 + n; bins++) {
    for (long count : histogram(bins, values)) total += count * count;
  }
  std::cout << total << "\n";
}
