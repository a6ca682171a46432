#include <iostream>
#include <string>
#include <unordered_map>

std::string sequence_of(long n) {
  std::string done;
  for (long i = 0, x = 1; i < n; i++) {
    if (i % 1000 == 0) {
      done += 'A';
      x = i / 1000 % 500;
    } else {
      done += "ACGT"[x / 65536 % 4];
      x = (x * 1103515245 + 12345) % 2147483648;
    }
  }
  return done;
}

int main(int, char** words) {
  long n = std::stol(words[1]), repeated = 0;
  std::string genome = sequence_of(n);
  std::unordered_map<std::string, long> counts;
  for (long i = 0; i < n - 20; i++) counts[genome.substr(i, 21)]++;
  for (const auto& [kmer, count] : counts) repeated += count > 1;
  std::cout << "[" << counts.size() << "," << repeated << "]\n";
}
