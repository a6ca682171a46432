#include <algorithm>
#include <iostream>
#include <numeric>
#include <string>
#include <vector>

int main(int, char** words) {
  long n = std::stol(words[1]);
  std::vector<long> paths(n * n);
  for (long i = 0; i < n; i++) {
    for (long j = 0; j < n; j++) paths[i * n + j] = i == j ? 0 : 1 + (i * 7919 + j * 104729) % 1000;
  }
  for (long k = 0; k < n; k++) {
    for (long i = 0; i < n; i++) {
      for (long j = 0; j < n; j++) {
        paths[i * n + j] = std::min(paths[i * n + j], paths[i * n + k] + paths[k * n + j]);
      }
    }
  }
  std::cout << std::accumulate(paths.begin(), paths.end(), 0L) << "\n";
}
