#include <iostream>
#include <numeric>
#include <string>
#include <utility>
#include <vector>

constexpr long nodes = 200000;

struct Forest {
  std::vector<long> parents, sizes;
  long trees;

  explicit Forest(long n) : parents(n), sizes(n, 1), trees(n) { std::iota(parents.begin(), parents.end(), 0); }

  long root_of(long x) {
    while (parents[x] != x) x = parents[x] = parents[parents[x]];
    return x;
  }

  void unite(long x, long y) {
    long a = root_of(x), b = root_of(y);
    if (a == b) return;
    if (sizes[a] >= sizes[b]) std::swap(a, b);
    parents[a] = b;
    sizes[b] += sizes[a];
    trees--;
  }
};

int main(int, char** words) {
  long n = std::stol(words[1]), total = 0;
  for (long seed = 0; seed < n; seed++) {
    Forest forest(nodes);
    for (long i = 0; i < nodes; i++) forest.unite((i * i + seed) % 199999, (i * 7919 + seed) * 104729 % nodes);
    total += forest.trees;
  }
  std::cout << total << "\n";
}
