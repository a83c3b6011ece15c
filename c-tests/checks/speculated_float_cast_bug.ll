; The test lets 2^31 through, whose conversion is poison and is then returned.
; expect: violated
; kind: float-cast
; flags: --check float-cast
declare double @__VERIFIER_nondet_double()

define i32 @main() {
  %value = call double @__VERIFIER_nondet_double()
  %whole = fptosi double %value to i32
  %size = call double @llvm.fabs.f64(double %value)
  %small = fcmp ole double %size, 2147483648.0
  %result = select i1 %small, i32 %whole, i32 0
  ret i32 %result
}
