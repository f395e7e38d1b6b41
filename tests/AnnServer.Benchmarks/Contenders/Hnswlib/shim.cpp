// A C interface to hnswlib. Cosine is served as its Python binding does it: inner products of normalised vectors.
// Each call returns null, or the message of what went wrong.
#include <hnswlib/hnswlib.h>

#include <cmath>
#include <memory>
#include <string>

namespace {

struct Index {
    Index(int dimension, bool cosine) : unit(cosine ? dimension : 0) {
        if (cosine) space = std::make_unique<hnswlib::InnerProductSpace>(dimension);
        else space = std::make_unique<hnswlib::L2Space>(dimension);
    }

    const float* prepare(const float* vector) {
        if (unit.empty()) return vector;
        float square = 0;
#pragma omp simd reduction(+ : square)
        for (size_t i = 0; i < unit.size(); i++) square += vector[i] * vector[i];
        const float scale = 1 / std::sqrt(square);
        for (size_t i = 0; i < unit.size(); i++) unit[i] = vector[i] * scale;
        return unit.data();
    }

    std::vector<float> unit;
    std::unique_ptr<hnswlib::SpaceInterface<float>> space;
    std::unique_ptr<hnswlib::HierarchicalNSW<float>> graph;
};

template <typename Work>
const char* guarded(Work work) {
    static std::string message;
    try {
        work();
        return nullptr;
    } catch (const std::exception& error) {
        return (message = error.what()).c_str();
    }
}

}  // namespace

extern "C" {

Index* hnsw_new(int dimension, int cosine) { return new Index(dimension, cosine); }

void hnsw_free(Index* index) { delete index; }

const char* hnsw_reserve(Index* index, int count, int m, int ef_construction) {
    return guarded([&] {
        index->graph = std::make_unique<hnswlib::HierarchicalNSW<float>>(index->space.get(), count, m, ef_construction);
    });
}

const char* hnsw_add(Index* index, const float* vector, int row) {
    return guarded([&] { index->graph->addPoint(index->prepare(vector), row); });
}

const char* hnsw_save(Index* index, const char* path) {
    return guarded([&] { index->graph->saveIndex(path); });
}

const char* hnsw_load(Index* index, const char* path) {
    return guarded([&] {
        // The loading constructor of hnswlib 0.6 counts deletions up from an uninitialised field. Anything but zero
        // there would send every search down the slower path that checks for them.
        index->graph = std::make_unique<hnswlib::HierarchicalNSW<float>>(index->space.get(), std::string(path));
        index->graph->num_deleted_ = 0;
    });
}

const char* hnsw_search(Index* index, const float* query, int k, int ef, int* rows) {
    return guarded([&] {
        index->graph->setEf(ef);
        for (auto hits = index->graph->searchKnn(index->prepare(query), k); !hits.empty(); hits.pop())
            rows[hits.size() - 1] = static_cast<int>(hits.top().second);
    });
}
}
