; The program itself puts 7 in the flag, so its range may not be assumed.
; expect: violated
; kind: memory
@table = global [2 x i32] zeroinitializer

declare void @read_settings(ptr)

define i32 @main() {
  %settings = alloca [2 x i8]
  call void @read_settings(ptr %settings)
  %other = getelementptr i8, ptr %settings, i64 0
  store i8 7, ptr %other
  %flag = load i8, ptr %settings, !range !0, !noundef !1
  %index = zext i8 %flag to i64
  %slot = getelementptr inbounds i32, ptr @table, i64 %index
  store i32 1, ptr %slot
  ret i32 0
}

!0 = !{i8 0, i8 2}
!1 = !{}
