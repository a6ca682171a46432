#include <algorithm>
#include <iostream>
#include <string>
#include <vector>

constexpr long capacity = 20000;

int main(int, char** words) {
  long n = std::stol(words[1]);
  std::vector<long> best(capacity + 1), next(capacity + 1);
  for (long i = 0; i < n; i++) {
    long weight = 1 + i * 37 % 211, value = 1 + i * 91 % 307;
    for (long room = 0; room <= capacity; room++) {
      next[room] = weight <= room ? std::max(best[room], best[room - weight] + value) : best[room];
    }
    best.swap(next);
  }
  std::cout << best[capacity] << "\n";
}
