#include <iostream>
#include <string>
#include <vector>

int main(int, char** words) {
  long n = std::stol(words[1]), count = 0;
  std::vector<char> is_prime(n, true);
  for (long p = 2; p * p < n; p++) {
    if (!is_prime[p]) continue;
    for (long k = p * p; k < n; k += p) is_prime[k] = false;
  }
  for (long k = 2; k < n; k++) count += is_prime[k];
  std::cout << count << "\n";
}
