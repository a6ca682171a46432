#include <cmath>
#include <iostream>
#include <numeric>
#include <string>
#include <vector>

constexpr long cells = 4000;

int main(int, char** words) {
  long steps = std::stol(words[1]);
  std::vector<double> heat(cells), next(cells);
  for (long i = 0; i < cells; i++) heat[i] = i % 100;
  for (long step = 0; step < steps; step++) {
    next[0] = heat[0];
    next[cells - 1] = heat[cells - 1];
    for (long i = 1; i < cells - 1; i++) next[i] = 0.25 * heat[i - 1] + 0.5 * heat[i] + 0.25 * heat[i + 1];
    heat.swap(next);
  }
  std::cout << static_cast<long>(std::floor(1000 * std::accumulate(heat.begin(), heat.end(), 0.0))) << "\n";
}
