//go:build !purego

#include "go_asm.h"
#include "textflag.h"

// Each function here is described by its twin in kernels.go.

#define SPLAT(value, X, Y) MOVL $value, AX; VMOVD AX, X; VPBROADCASTD X, Y

// ROUND scales, clamps and rounds four values into X, and adds their errors to sum.
#define ROUND(values, X, sum) \
	VMULPD     values, Y15, Y0; \
	VMAXPD     Y13, Y0, Y0;     \
	VMINPD     Y14, Y0, Y0;     \
	VCVTPD2DQY Y0, X;           \
	VCVTDQ2PD  X, Y1;           \
	VSUBPD     Y0, Y1, Y1;      \
	VANDPD     Y12, Y1, Y1;     \
	VADDPD     Y1, sum, sum

TEXT ·quantiseAVX2(SB), NOSPLIT, $0-56
	MOVQ values+0(FP), SI
	MOVQ rounded+8(FP), DI
	MOVQ changes+16(FP), DX
	MOVQ n+24(FP), CX
	MOVQ errs+48(FP), BX
	VBROADCASTSD scale+32(FP), Y15
	VBROADCASTSD limit+40(FP), Y14
	VXORPD Y13, Y13, Y13
	VSUBPD Y14, Y13, Y13 // −limit
	VPCMPEQD Y12, Y12, Y12
	VPSRLQ $1, Y12, Y12 // all but the sign
	VMOVUPD (BX), Y10
	VMOVUPD 32(BX), Y11
	XORQ AX, AX

loop:
	ROUND((SI)(AX*8), X2, Y10)
	ROUND(32(SI)(AX*8), X3, Y11)
	VINSERTI128 $1, X3, Y2, Y2
	VPSUBD (DI)(AX*4), Y2, Y3
	VPADDD (DX)(AX*4), Y3, Y3
	VMOVDQU Y2, (DI)(AX*4)
	VMOVDQU Y3, (DX)(AX*4)
	ADDQ $8, AX
	CMPQ AX, CX
	JLT loop
	VMOVUPD Y10, (BX)
	VMOVUPD Y11, 32(BX)
	VZEROUPPER
	RET

TEXT ·largestAVX2(SB), NOSPLIT, $0-25
	MOVQ weights+0(FP), SI
	MOVQ n+8(FP), CX
	VXORPD Y15, Y15, Y15
	VXORPD Y0, Y0, Y0
	VXORPD Y1, Y1, Y1
	VXORPD Y2, Y2, Y2 // negative or NaN
	XORQ AX, AX

loop:
	VMOVUPD (SI)(AX*8), Y3
	VMOVUPD 32(SI)(AX*8), Y4
	VMAXPD Y0, Y3, Y0
	VMAXPD Y1, Y4, Y1
	VCMPPD $0x19, Y15, Y3, Y3 // not ≥ 0
	VCMPPD $0x19, Y15, Y4, Y4
	VORPD Y3, Y4, Y4
	VORPD Y4, Y2, Y2
	ADDQ $8, AX
	CMPQ AX, CX
	JLT loop
	VMAXPD Y1, Y0, Y0
	VEXTRACTF128 $1, Y0, X1
	VMAXPD X1, X0, X0
	VPERMILPD $1, X0, X1
	VMAXPD X1, X0, X0
	VMOVSD X0, top+16(FP)
	VSUBPD Y0, Y0, Y0 // NaN if the top is infinite
	VCMPPD $0x19, Y15, Y0, Y0
	VORPD Y0, Y2, Y2
	VTESTPD Y2, Y2
	SETEQ valid+24(FP)
	VZEROUPPER
	RET

TEXT ·positiveAVX2(SB), NOSPLIT, $0-24
	MOVQ labels+0(FP), SI
	MOVQ y+8(FP), DI
	MOVQ n+16(FP), CX
	SPLAT(0x01010101, X15, Y15)
	XORQ AX, AX

loop:
	VMOVDQU (SI)(AX*4), X0
	VPACKSSDW 16(SI)(AX*4), X0, X0
	VPACKUSWB X0, X0, X0
	VPMINUB X15, X0, X0
	VMOVQ X0, (DI)(AX*1)
	ADDQ $8, AX
	CMPQ AX, CX
	JLT loop
	VZEROUPPER
	RET

TEXT ·relaxAVX2(SB), NOSPLIT, $0-40
	MOVQ excess+0(FP), SI
	MOVQ flow+8(FP), DI
	MOVQ capacity+16(FP), DX
	MOVQ n+24(FP), CX
	MOVQ step+32(FP), BX
	LEAQ (SI)(BX*4), BX
	VPXOR Y14, Y14, Y14
	XORQ AX, AX

loop:
	VMOVDQU (SI)(AX*4), Y0
	VMOVDQU (BX)(AX*4), Y1
	VMOVDQU (DI)(AX*4), Y2
	VMOVDQU (DX)(AX*4), Y3
	VPSUBD Y1, Y0, Y4
	VPSRAD $const_damping, Y4, Y5
	VPADDD Y2, Y4, Y4
	VPSUBD Y5, Y4, Y4
	VPMINSD Y3, Y4, Y4
	VPSUBD Y3, Y14, Y3
	VPMAXSD Y3, Y4, Y4
	VMOVDQU Y4, (DI)(AX*4)
	VPSUBD Y2, Y4, Y4
	VPSUBD Y4, Y0, Y0
	VPADDD Y4, Y1, Y1
	VMOVDQU Y0, (SI)(AX*4)
	VMOVDQU Y1, (BX)(AX*4)
	ADDQ $8, AX
	CMPQ AX, CX
	JLT loop
	VZEROUPPER
	RET

TEXT ·relaxPairsAVX2(SB), NOSPLIT, $0-32
	MOVQ excess+0(FP), SI
	MOVQ flow+8(FP), DI
	MOVQ capacity+16(FP), DX
	MOVQ n+24(FP), CX
	VPXOR Y14, Y14, Y14
	XORQ AX, AX

loop:
	VMOVDQU (SI)(AX*4), Y0
	VPSHUFD $0xB1, Y0, Y1
	VMOVDQU (DI)(AX*4), Y2
	VMOVDQU (DX)(AX*4), Y3
	VPSUBD Y1, Y0, Y4
	VPSRAD $const_damping, Y4, Y5
	VPADDD Y2, Y4, Y4
	VPSUBD Y5, Y4, Y4
	VPMINSD Y3, Y4, Y4
	VPSUBD Y3, Y14, Y3
	VPMAXSD Y3, Y4, Y4
	VPBLENDD $0xAA, Y2, Y4, Y4
	VMOVDQU Y4, (DI)(AX*4)
	VPSUBD Y2, Y4, Y4
	VPSUBD Y4, Y0, Y0
	VPSLLQ $32, Y4, Y4
	VPADDD Y4, Y0, Y0
	VMOVDQU Y0, (SI)(AX*4)
	ADDQ $8, AX
	CMPQ AX, CX
	JLT loop
	VZEROUPPER
	RET

// ARC takes the arc to the pixels at index other, whose edges are at index edge.
// along and against receive the edges that have room in each direction, such
// that Y9 is room out of this end and Y10 is room into it.
#define ARC(edge, other, along, against) \
	VMOVDQU  (R10)(edge*4), Y6; \
	VMOVDQU  (R11)(edge*4), Y7; \
	VMOVDQU  (SI)(other*4), Y8; \
	VPCMPGTD Y6, Y7, along;     \
	VPADDD   Y6, Y7, Y7;        \
	VPCMPGTD Y14, Y7, against;  \
	VPAND    Y5, Y9, Y11;       \
	VPOR     Y11, Y2, Y2;       \
	VPADDD   Y5, Y5, Y5;        \
	VPCMPGTD Y14, Y8, Y11;      \
	VPANDN   Y9, Y11, Y11;      \
	VPOR     Y11, Y3, Y3;       \
	VPANDN   Y10, Y8, Y11;      \
	VPOR     Y11, Y4, Y4

TEXT ·initTreesAVX2(SB), NOSPLIT, $0-64
	MOVQ excess+0(FP), SI
	MOVQ label+8(FP), DI
	MOVQ state+16(FP), DX
	MOVQ marks+40(FP), R8
	SPLAT(1, X15, Y15)
	SPLAT(const_root, X13, Y13)
	VPXOR Y14, Y14, Y14
	MOVQ from+48(FP), AX

pixels:
	VMOVDQU (SI)(AX*4), Y0
	VPSIGND Y0, Y15, Y1
	VMOVDQU Y1, (DI)(AX*4)
	VMOVDQA Y13, Y2 // state
	VPXOR Y3, Y3, Y3 // leads out of the source side
	VPXOR Y4, Y4, Y4 // entered from outside the sink side
	VMOVDQA Y15, Y5 // arc bit
	MOVQ edgeSets+24(FP), R9
	MOVQ offsets+32(FP), CX

edgeSet:
	MOVQ edgeSet_flow(R9), R10
	MOVQ edgeSet_capacity(R9), R11
	MOVQ edgeSet_step(R9), BX
	LEAQ (AX)(BX*1), R12
	ARC(AX, R12, Y9, Y10)
	MOVQ AX, R12
	SUBQ BX, R12
	ARC(R12, R12, Y10, Y9)
	ADDQ $edgeSet__size, R9
	DECQ CX
	JNZ edgeSet
	VPCMPGTD Y14, Y0, Y11
	VPAND Y11, Y3, Y3
	VPAND Y0, Y4, Y4
	VPOR Y4, Y3, Y3
	VMOVMSKPS Y3, BX
	MOVB BX, (R8)
	INCQ R8
	VPSRLD $31, Y3, Y3
	VPSLLD $31, Y3, Y3
	VPOR Y3, Y2, Y2
	VMOVDQU Y2, (DX)(AX*4)
	ADDQ $8, AX
	CMPQ AX, to+56(FP)
	JLT pixels
	VZEROUPPER
	RET
