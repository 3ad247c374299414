#include <iostream>
#include <snug.hpp>

int main()
try {
    snug::map<std::string, int> counts;
    for (int i = 0; i < 7; i++)
        counts["word"]++;
    std::cout << counts.at("word") << '\n';
} catch (const std::exception &) {
    return 1;
}
