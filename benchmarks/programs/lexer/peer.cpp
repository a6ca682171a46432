#include <cctype>
#include <iostream>
#include <string>

long evaluate(long total, const std::string& source) {
  long number = 0, product = 1;
  for (char c : source) {
    if (std::isdigit(static_cast<unsigned char>(c))) {
      number = number * 10 + c - 48;
    } else if (c == '*') {
      product *= number;
      number = 0;
    } else if (c == '+') {
      total += product * number;
      product = 1;
      number = 0;
    }
  }
  return total + product * number;
}

int main(int, char** words) {
  long n = std::stol(words[1]), total = 0;
  std::string formula;
  for (long i = 0; i < 20000; i++) {
    formula += (i > 0 ? " + " : "") + std::to_string(i * 7919 % 1000) + " * " + std::to_string(i % 97);
  }
  for (long i = 0; i < n; i++) total = evaluate(total % 1000, formula);
  std::cout << total << "\n";
}
