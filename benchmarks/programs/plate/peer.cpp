#include <cmath>
#include <iostream>
#include <numeric>
#include <string>
#include <vector>

constexpr long side = 200;

int main(int, char** words) {
  long steps = std::stol(words[1]);
  std::vector<std::vector<double>> grid(side, std::vector<double>(side));
  for (long i = 0; i < side; i++) {
    for (long j = 0; j < side; j++) grid[i][j] = i * j % 100;
  }
  auto next = grid;
  for (long step = 0; step < steps; step++) {
    for (long i = 1; i < side - 1; i++) {
      for (long j = 1; j < side - 1; j++) {
        next[i][j] = 0.25 * (grid[i - 1][j] + grid[i + 1][j] + grid[i][j - 1] + grid[i][j + 1]);
      }
    }
    grid.swap(next);
  }
  double total = 0;
  for (const auto& row : grid) total += std::accumulate(row.begin(), row.end(), 0.0);
  std::cout << static_cast<long>(std::floor(1000 * total)) << "\n";
}
