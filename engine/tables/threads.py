"""A table's matrices are so small that threads cost several times what they save."""

from contextlib import ContextDecorator

from threadpoolctl import threadpool_limits

one_thread: ContextDecorator = threadpool_limits.wrap(limits=1, user_api="blas")
