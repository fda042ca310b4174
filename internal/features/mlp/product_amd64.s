//go:build !purego

#include "textflag.h"

// ROW adds one value of A times the row of B in Y8 and Y9 to two sums.
#define ROW(value, left, right) \
	VBROADCASTSS value, Y10;     \
	VMULPS       Y8, Y10, Y11;   \
	VMULPS       Y9, Y10, Y12;   \
	VADDPS       Y11, left, left; \
	VADDPS       Y12, right, right

#define STORE(left, right) \
	VMAXPS  Y8, left, left;   \
	VMAXPS  Y8, right, right; \
	VMOVUPS left, (DI);       \
	VMOVUPS right, 32(DI);    \
	ADDQ    R10, DI

// func avx2Tile(c, a, b, bias []float32, inner, aRow, aColumn, columns int, floor float32)
TEXT ·avx2Tile(SB), NOSPLIT, $0-132
	MOVQ c_base+0(FP), DI
	MOVQ a_base+24(FP), SI
	MOVQ b_base+48(FP), BX
	MOVQ bias_base+72(FP), AX
	MOVQ inner+96(FP), CX
	MOVQ aRow+104(FP), R8
	MOVQ aColumn+112(FP), R9
	MOVQ columns+120(FP), R10
	SHLQ $2, R8
	SHLQ $2, R9
	SHLQ $2, R10
	LEAQ (R8)(R8*2), R11

	VMOVUPS (AX), Y0
	VMOVUPS 32(AX), Y1
	VMOVAPS Y0, Y2
	VMOVAPS Y1, Y3
	VMOVAPS Y0, Y4
	VMOVAPS Y1, Y5
	VMOVAPS Y0, Y6
	VMOVAPS Y1, Y7

loop:
	VMOVUPS (BX), Y8
	VMOVUPS 32(BX), Y9
	ROW((SI), Y0, Y1)
	ROW((SI)(R8*1), Y2, Y3)
	ROW((SI)(R8*2), Y4, Y5)
	ROW((SI)(R11*1), Y6, Y7)
	ADDQ R9, SI
	ADDQ R10, BX
	DECQ CX
	JNZ  loop

	VBROADCASTSS floor+128(FP), Y8
	STORE(Y0, Y1)
	STORE(Y2, Y3)
	STORE(Y4, Y5)
	STORE(Y6, Y7)
	VZEROUPPER
	RET
