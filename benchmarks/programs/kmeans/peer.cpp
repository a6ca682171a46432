#include <algorithm>
#include <cmath>
#include <iostream>
#include <numeric>
#include <string>
#include <vector>

using Point = std::vector<double>;

struct Cluster {
  Point total;
  long members;
};

double distance(const Point& p, const Point& q) {
  double total = 0;
  for (size_t d = 0; d < p.size(); d++) total += (p[d] - q[d]) * (p[d] - q[d]);
  return total;
}

size_t nearest(const std::vector<Point>& centres, const Point& point) {
  size_t best = 0;
  double least = 1e300;
  for (size_t i = 0; i < centres.size(); i++) {
    double d = distance(point, centres[i]);
    if (d < least) best = i, least = d;
  }
  return best;
}

void improve(const std::vector<Point>& points, std::vector<Point>& centres) {
  std::vector<Cluster> clusters(centres.size(), {Point(centres[0].size()), 0});
  for (const Point& point : points) {
    Cluster& cluster = clusters[nearest(centres, point)];
    for (size_t d = 0; d < point.size(); d++) cluster.total[d] += point[d];
    cluster.members++;
  }
  for (size_t i = 0; i < centres.size(); i++) {
    for (size_t d = 0; d < centres[i].size(); d++) {
      centres[i][d] = clusters[i].total[d] / std::max(1L, clusters[i].members);
    }
  }
}

int main(int, char** words) {
  long n = std::stol(words[1]);
  std::vector<Point> points(n + 16, Point(8));
  for (long i = 0; i < n + 16; i++) {
    for (long d = 0; d < 8; d++) points[i][d] = (i * i + d) * (d + 7919) % 1009;
  }
  std::vector<Point> centres(points.begin(), points.begin() + 16);
  for (int round = 0; round < 20; round++) improve(points, centres);
  double total = 0;
  for (const Point& centre : centres) total += std::accumulate(centre.begin(), centre.end(), 0.0);
  std::cout << static_cast<long>(std::floor(total)) << "\n";
}
