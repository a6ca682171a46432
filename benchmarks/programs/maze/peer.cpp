#include <iostream>
#include <queue>
#include <string>
#include <utility>
#include <vector>

bool is_wall(long row, long column) { return (row * 7919 + column * 104729 + row * column) % 1009 > 850; }

int main(int, char** words) {
  long side = std::stol(words[1]), total = 0;
  std::vector<long> steps(side * side, -1);
  std::queue<std::pair<long, long>> queue;
  steps[0] = 0;
  queue.emplace(0, 0);
  while (!queue.empty()) {
    auto [y, x] = queue.front();
    queue.pop();
    long next = steps[y * side + x] + 1;
    std::pair<long, long> around[] = {{y - 1, x}, {y + 1, x}, {y, x - 1}, {y, x + 1}};
    for (auto [row, column] : around) {
      if (row < 0 || row >= side || column < 0 || column >= side) continue;
      if (steps[row * side + column] >= 0 || is_wall(row, column)) continue;
      steps[row * side + column] = next;
      queue.emplace(row, column);
    }
  }
  for (long count : steps) total += count > 0 ? count : 0;
  std::cout << total << "\n";
}
