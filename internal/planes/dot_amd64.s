//go:build !purego

#include "textflag.h"

// ACCUMULATE adds the weight in Y0 times four float64 to the sums at offset.
// It rounds the product first, as the portable code does.
#define ACCUMULATE(reg, offset) \
	VMULPD  Y0, reg, reg         \
	VADDPD  offset(DI), reg, reg \
	VMOVUPD reg, offset(DI)

#define ACCUMULATE16 \
	ACCUMULATE(Y1, 0)  \
	ACCUMULATE(Y2, 32) \
	ACCUMULATE(Y3, 64) \
	ACCUMULATE(Y4, 96) \
	ADDQ $128, DI

// func addStepsAVX2(sums []float64, values []int16, weight float64)
TEXT ·addStepsAVX2(SB), NOSPLIT, $0-56
	MOVQ         sums_base+0(FP), DI
	MOVQ         values_base+24(FP), SI
	MOVQ         values_len+32(FP), CX
	VBROADCASTSD weight+48(FP), Y0

loop:
	VPMOVSXWD (SI), X1
	VPMOVSXWD 8(SI), X2
	VPMOVSXWD 16(SI), X3
	VPMOVSXWD 24(SI), X4
	VCVTDQ2PD X1, Y1
	VCVTDQ2PD X2, Y2
	VCVTDQ2PD X3, Y3
	VCVTDQ2PD X4, Y4
	ACCUMULATE16
	ADDQ      $32, SI
	SUBQ      $16, CX
	JG        loop
	VZEROUPPER
	RET

// func addExactAVX2(sums []float64, values []float32, weight float64)
TEXT ·addExactAVX2(SB), NOSPLIT, $0-56
	MOVQ         sums_base+0(FP), DI
	MOVQ         values_base+24(FP), SI
	MOVQ         values_len+32(FP), CX
	VBROADCASTSD weight+48(FP), Y0

loop:
	VCVTPS2PD (SI), Y1
	VCVTPS2PD 16(SI), Y2
	VCVTPS2PD 32(SI), Y3
	VCVTPS2PD 48(SI), Y4
	ACCUMULATE16
	ADDQ      $64, SI
	SUBQ      $16, CX
	JG        loop
	VZEROUPPER
	RET
