# Read at build and at launch, which must agree or the warmed cache is missed.
# The image may be built on one processor and run on another, so compile for any.
export NUMBA_CPU_NAME=generic
export NUMBA_CACHE_DIR="$HOME/.cache/numba"
# Binder shows many cores but grants about one.
export NUMBA_NUM_THREADS=1
