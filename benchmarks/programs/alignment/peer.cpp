#include <algorithm>
#include <iostream>
#include <string>
#include <vector>

std::string sequence_of(long n, long seed) {
  std::string text;
  for (long x = seed; n > 0; n--, x = (x * 1103515245 + 12345) % 2147483648) text += "ACGT"[x / 65536 % 4];
  return text;
}

long distance(const std::string& a, const std::string& b) {
  long m = a.size(), n = b.size();
  std::vector<std::vector<long>> table(m + 1, std::vector<long>(n + 1));
  for (long i = 0; i <= m; i++) {
    for (long j = 0; j <= n; j++) table[i][j] = i + j;
  }
  for (long i = 1; i <= m; i++) {
    for (long j = 1; j <= n; j++) {
      long change = table[i - 1][j - 1] + (a[i - 1] == b[j - 1] ? 0 : 1);
      long gap = std::min(table[i - 1][j], table[i][j - 1]) + 1;
      table[i][j] = std::min(change, gap);
    }
  }
  return table[m][n];
}

int main(int, char** words) {
  long n = std::stol(words[1]), total = 0;
  for (long seed = 0; seed < n; seed++) total += distance(sequence_of(1000, seed), sequence_of(1000, seed + n));
  std::cout << total << "\n";
}
