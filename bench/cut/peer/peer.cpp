// Times libmaxflow on one graph of graphs.py: peer GRAPH REPEATS LABELS.
// It prints the CPU seconds of its fastest run over three capacity types, and writes the labelling
// that it finds with doubles. It converts the capacities and allocates before the clock starts.
#include <maxflow/graph.h>

#include <algorithm>
#include <cmath>
#include <cstdio>
#include <ctime>
#include <filesystem>
#include <fstream>
#include <string>
#include <type_traits>
#include <vector>

template <class T> struct Edges {
  int x, y, z;
  std::vector<T> weights;
};

template <class T> struct Problem {
  int width, height, depth;
  std::vector<Edges<T>> edges;
  std::vector<T> gain;
};

template <class T> Problem<T> parse(const std::vector<double>& file) {
  const double* at = file.data();
  Problem<double> real{int(at[0]), int(at[1]), int(at[2]), {}, {}};
  const int offsets = int(at[3]);
  double degree = 0;
  at += 4;
  for (int k = 0; k < offsets; k++, at += 4 + long(at[3])) {
    real.edges.push_back({int(at[0]), int(at[1]), int(at[2]), {at + 4, at + 4 + long(at[3])}});
    degree += 2 * *std::max_element(at + 4, at + 4 + long(at[3]));
  }
  real.gain.assign(at, file.data() + file.size());

  // A gain above the sum of its edges decides its pixel, so clamping it there changes no cut.
  const auto convert = [degree](const std::vector<double>& values) {
    std::vector<T> out;
    for (double v : values) {
      v = std::clamp(v, -1.01 * degree, 1.01 * degree);
      out.push_back(T(std::is_integral_v<T> ? std::round(v / degree * (1 << 20)) : v));
    }
    return out;
  };
  Problem<T> p{real.width, real.height, real.depth, {}, convert(real.gain)};
  for (const auto& e : real.edges) p.edges.push_back({e.x, e.y, e.z, convert(e.weights)});
  return p;
}

// build adds the edges pixel by pixel, which keeps a node's arcs close together in memory.
template <class T> void build(maxflow::Graph<T, T, T>& graph, const Problem<T>& p) {
  graph.reset();
  graph.add_node(int(p.gain.size()));
  for (int z = 0, i = 0; z < p.depth; z++)
    for (int y = 0; y < p.height; y++)
      for (int x = 0; x < p.width; x++, i++) {
        graph.add_tweights(i, std::max(p.gain[i], T(0)), std::max(-p.gain[i], T(0)));
        for (const auto& e : p.edges) {
          if (unsigned(x + e.x) >= unsigned(p.width) || unsigned(y + e.y) >= unsigned(p.height) ||
              unsigned(z + e.z) >= unsigned(p.depth))
            continue;
          const T w = e.weights[e.weights.size() == 1 ? 0 : i];
          graph.add_edge(i, i + e.x + p.width * (e.y + p.height * e.z), w, w);
        }
      }
}

template <class T> double fastest(const std::vector<double>& file, int repeats, std::string& labels) {
  using Graph = maxflow::Graph<T, T, T>;
  const auto p = parse<T>(file);
  const int n = int(p.gain.size());
  Graph graph(n, n * int(p.edges.size()));
  build(graph, p);
  labels.resize(n);
  double best = INFINITY;
  for (int run = 0; run < repeats; run++) {
    const auto start = std::clock();
    build(graph, p);
    graph.maxflow();
    for (int i = 0; i < n; i++) labels[i] = graph.what_segment(i, Graph::SINK) == Graph::SOURCE;
    best = std::min(best, double(std::clock() - start) / CLOCKS_PER_SEC);
  }
  return best;
}

int main(int argc, char** argv) {
  if (argc != 4) return std::fputs("usage: peer GRAPH REPEATS LABELS\n", stderr), 2;
  std::vector<double> file(std::filesystem::file_size(argv[1]) / sizeof(double));
  std::ifstream(argv[1], std::ios::binary).read(reinterpret_cast<char*>(file.data()), file.size() * sizeof(double));
  const int repeats = std::stoi(argv[2]);
  std::string labels;
  double best = fastest<int>(file, repeats, labels);
  best = std::min(best, fastest<float>(file, repeats, labels));
  best = std::min(best, fastest<double>(file, repeats, labels));
  std::ofstream(argv[3], std::ios::binary) << labels;
  std::printf("%.9f\n", best);
}
