workspace(name = "tarn")

load("//third_party:deps.bzl", "tarn_dependencies")

tarn_dependencies()

load("//third_party:dev_deps.bzl", "tarn_dev_dependencies")

tarn_dev_dependencies()
