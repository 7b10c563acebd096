; What Numba's code calls: mainly an allocator, with the names and the record of its nrt.h. The dependency on Numba in
; pyproject.toml is bounded by the releases that are known to keep them.
;
; Nothing that a kernel allocates leaves its thread, so references are counted without atomics. An array from Python has
; no record, and the optimizer removes its counting altogether.

; references, destructor, its argument, data, size
%Record = type { i64, ptr, ptr, ptr, i64 }

declare noalias ptr @malloc(i64)
declare ptr @realloc(ptr, i64)
declare void @free(ptr)

define ptr @NRT_MemInfo_new_varsize_dtor(i64 %size, ptr %destructor) {
  %record = call ptr @malloc(i64 40)
  %nonzero = or i64 %size, 1
  %data = call ptr @malloc(i64 %nonzero)
  %no_record = icmp eq ptr %record, null
  %no_data = icmp eq ptr %data, null
  %failed = or i1 %no_record, %no_data
  br i1 %failed, label %fail, label %fill
fill:
  %with_destructor = insertvalue %Record { i64 1, ptr null, ptr null, ptr null, i64 0 }, ptr %destructor, 1
  %with_data = insertvalue %Record %with_destructor, ptr %data, 3
  %whole = insertvalue %Record %with_data, i64 %size, 4
  store %Record %whole, ptr %record
  ret ptr %record
fail:
  call void @free(ptr %record)
  call void @free(ptr %data)
  ret ptr null
}

; Numba's code assumes no more alignment than that of an element.
define ptr @NRT_MemInfo_alloc_aligned(i64 %size, i32 %alignment) {
  %record = call ptr @NRT_MemInfo_new_varsize_dtor(i64 %size, ptr null)
  ret ptr %record
}

define ptr @NRT_MemInfo_varsize_realloc(ptr %record, i64 %size) {
  %data_field = getelementptr %Record, ptr %record, i64 0, i32 3
  %size_field = getelementptr %Record, ptr %record, i64 0, i32 4
  %old = load ptr, ptr %data_field
  %data = call ptr @realloc(ptr %old, i64 %size)
  store ptr %data, ptr %data_field
  store i64 %size, ptr %size_field
  ret ptr %data
}

; The caller still holds the old data, and frees it when it has moved it.
define ptr @NRT_MemInfo_varsize_alloc(ptr %record, i64 %size) {
  %data_field = getelementptr %Record, ptr %record, i64 0, i32 3
  store ptr null, ptr %data_field
  %data = call ptr @NRT_MemInfo_varsize_realloc(ptr %record, i64 %size)
  ret ptr %data
}

define void @NRT_MemInfo_varsize_free(ptr %record, ptr %old) {
  call void @free(ptr %old)
  ret void
}

define void @NRT_MemInfo_call_dtor(ptr %record) noinline {
  %whole = load %Record, ptr %record
  %destructor = extractvalue %Record %whole, 1
  %data = extractvalue %Record %whole, 3
  %is_plain = icmp eq ptr %destructor, null
  br i1 %is_plain, label %release, label %destroy
destroy:
  call void %destructor(ptr %data)
  br label %release
release:
  call void @free(ptr %data)
  call void @free(ptr %record)
  ret void
}

define void @NRT_incref(ptr %record) alwaysinline {
  %is_borrowed = icmp eq ptr %record, null
  br i1 %is_borrowed, label %done, label %count
count:
  %before = load i64, ptr %record
  %after = add i64 %before, 1
  store i64 %after, ptr %record
  br label %done
done:
  ret void
}

define void @NRT_decref(ptr %record) alwaysinline {
  %is_borrowed = icmp eq ptr %record, null
  br i1 %is_borrowed, label %done, label %count
count:
  %before = load i64, ptr %record
  %after = sub i64 %before, 1
  store i64 %after, ptr %record
  %is_last = icmp eq i64 %after, 0
  br i1 %is_last, label %release, label %done
release:
  call void @NRT_MemInfo_call_dtor(ptr %record)
  br label %done
done:
  ret void
}

define void @NRT_Free(ptr %data) {
  call void @free(ptr %data)
  ret void
}

; The strides of a reshaped array. Numba reshapes only contiguous ones; this refuses those in Fortran's order.
define i32 @numba_attempt_nocopy_reshape(i64 %old_axes, ptr %old_shape, ptr %old_strides, i64 %axes, ptr %shape,
                                         ptr %strides, i64 %item_bytes, i32 %is_fortran) {
start:
  br label %test
test:
  %left = phi i64 [ %axes, %start ], [ %axis, %fill ]
  %stride = phi i64 [ %item_bytes, %start ], [ %wider, %fill ]
  %is_done = icmp eq i64 %left, 0
  br i1 %is_done, label %done, label %fill
fill:
  %axis = sub i64 %left, 1
  %stride_field = getelementptr i64, ptr %strides, i64 %axis
  %length_field = getelementptr i64, ptr %shape, i64 %axis
  store i64 %stride, ptr %stride_field
  %length = load i64, ptr %length_field
  %wider = mul i64 %stride, %length
  br label %test
done:
  %has_order = icmp sgt i64 %old_axes, 1
  br i1 %has_order, label %check, label %flat
flat:
  ret i32 1
check:
  %last_axis = sub i64 %old_axes, 1
  %last_field = getelementptr i64, ptr %old_strides, i64 %last_axis
  %last_stride = load i64, ptr %last_field
  %is_dense = icmp eq i64 %last_stride, %item_bytes
  %succeeded = zext i1 %is_dense to i32
  ret i32 %succeeded
}

; Numba's way to report an exception. The entry point catches them all, but not every optimizer sees that.

declare void @llvm.trap()

define void @numba_gil_ensure(ptr %state) {
  call void @llvm.trap()
  unreachable
}

define void @numba_gil_release(ptr %state) { unreachable }
define ptr @numba_unpickle(ptr %data, i32 %size, ptr %digest) { unreachable }
define ptr @numba_runtime_build_excinfo_struct(ptr %exception, ptr %arguments) { unreachable }
define void @numba_do_raise(ptr %exception) { unreachable }
