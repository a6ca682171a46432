#include <functional>
#include <iostream>
#include <queue>
#include <string>
#include <utility>
#include <vector>

using Pair = std::pair<long, long>;
using Graph = std::vector<std::vector<Pair>>;
constexpr long far = 1000000000000;

std::vector<long> distances(const Graph& graph) {
  std::vector<long> best(graph.size(), far);
  std::priority_queue<Pair, std::vector<Pair>, std::greater<Pair>> queue;
  best[0] = 0;
  queue.emplace(0, 0);
  while (!queue.empty()) {
    auto [distance, node] = queue.top();
    queue.pop();
    if (distance > best[node]) continue;
    for (auto [to, weight] : graph[node]) {
      if (distance + weight < best[to]) {
        best[to] = distance + weight;
        queue.emplace(best[to], to);
      }
    }
  }
  return best;
}

int main(int, char** words) {
  long n = std::stol(words[1]), total = 0;
  Graph graph(n);
  for (long k = 0; k < 5 * n; k++) {
    graph[k * 7919 % n].emplace_back((k * 104729 + k / n * 15485863) % n, 1 + k * 31 % 97);
  }
  for (long distance : distances(graph)) total += distance < far ? distance : 0;
  std::cout << total << "\n";
}
