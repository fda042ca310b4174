// Trains dlib's graph labeller: peer C EPSILON CACHE WEIGHTS IMAGE...
//
// An image is float32: height, width, and for each pixel its label, its loss and its features.
// WEIGHTS are ours, as text. It prints as JSON the CPU seconds and the peak memory of training,
// and dlib's objective at its own weights and at ours. Reading and building the graphs is not timed.
#include <dlib/graph.h>
#include <dlib/svm_threaded.h>
#include <sys/resource.h>

#include <cstdio>
#include <ctime>
#include <fstream>
#include <stdexcept>
#include <string>
#include <vector>

// Vectors of a fixed size spare dlib an allocation for each node and edge.
constexpr long features = 18;
using Graph = dlib::graph<dlib::matrix<double, features + 1, 1>, dlib::matrix<double, 1, 1>>::kernel_1a;
using Vector = dlib::matrix<double, 0, 1>;

struct Data {
  dlib::array<Graph> graphs;
  std::vector<std::vector<bool>> labels;
  std::vector<std::vector<double>> losses;
};

void add_image(const char* path, Graph& graph, Data& data) {
  std::ifstream file(path, std::ios::binary);
  file.exceptions(std::ios::failbit);
  float size[2], pixel[2 + features];
  file.read(reinterpret_cast<char*>(size), sizeof size);
  const long width = size[1], pixels = long(size[0]) * width;
  graph.set_number_of_nodes(pixels);
  auto& labels = data.labels.emplace_back();
  auto& losses = data.losses.emplace_back();
  const auto join = [&graph](long i, long j) {
    graph.add_edge(i, j);
    dlib::edge(graph, i, j)(0) = 1;
  };
  for (long i = 0; i < pixels; i++) {
    file.read(reinterpret_cast<char*>(pixel), sizeof pixel);
    labels.push_back(pixel[0] != 0);
    losses.push_back(pixel[1]);
    for (long k = 0; k < features; k++) graph.node(i).data(k) = pixel[2 + k];
    graph.node(i).data(features) = 1;
    if (i % width > 0) join(i - 1, i);
    if (i >= width) join(i - width, i);
  }
}

// objective takes dlib's order of weights: the edge's, then the node's.
double objective(const Data& data, double c, Vector w) {
  dlib::structural_svm_graph_labeling_problem<Graph> problem(data.graphs, data.labels, data.losses, 0);
  problem.set_max_cache_size(0);
  double risk;
  Vector subgradient;
  static_cast<const dlib::oca_problem<Vector>&>(problem).get_risk(w, risk, subgradient);
  return dlib::length_squared(w) / 2 + c * risk;
}

int main(int argc, char** argv) {
  if (argc < 6) return std::fputs("usage: peer C EPSILON CACHE WEIGHTS IMAGE...\n", stderr), 2;
  Data data;
  data.graphs.resize(argc - 5);
  for (int i = 5; i < argc; i++) add_image(argv[i], data.graphs[i - 5], data);
  Vector ours(features + 2);
  std::ifstream weights(argv[4]);
  for (long k = 1; k <= ours.size(); k++) weights >> ours(k % ours.size());
  if (!weights) throw std::runtime_error("too few weights");

  dlib::structural_graph_labeling_trainer<Vector> trainer;
  trainer.set_c(std::stod(argv[1]));
  trainer.set_epsilon(std::stod(argv[2]));
  trainer.set_max_cache_size(std::stoul(argv[3]));
  trainer.set_num_threads(0);  // All runs in this thread.
  const auto start = std::clock();
  const auto model = trainer.train(data.graphs, data.labels, data.losses);
  const double seconds = double(std::clock() - start) / CLOCKS_PER_SEC;
  rusage used;
  getrusage(RUSAGE_SELF, &used);

  const Vector theirs = dlib::join_cols(model.get_edge_weights(), model.get_node_weights());
  std::printf("{\"seconds\": %g, \"megabytes\": %g, \"objective\": %.10g, \"at_our_weights\": %.10g}\n", seconds,
              used.ru_maxrss * 1024 / 1e6, objective(data, trainer.get_c(), theirs),
              objective(data, trainer.get_c(), ours));
}
