//go:build !purego

#include "go_asm.h"
#include "textflag.h"

// Each function here is described by its twin in kernels.go.

TEXT ·relaxAVX512(SB), NOSPLIT, $0-40
	MOVQ excess+0(FP), SI
	MOVQ flow+8(FP), DI
	MOVQ capacity+16(FP), DX
	MOVQ n+24(FP), CX
	MOVQ step+32(FP), BX
	LEAQ (SI)(BX*4), BX
	VPXOR X14, X14, X14
	XORQ AX, AX

loop:
	VMOVDQU32 (SI)(AX*4), Z0 // near
	VMOVDQU32 (BX)(AX*4), Z1 // far
	VMOVDQU32 (DI)(AX*4), Z2 // flow
	VMOVDQU32 (DX)(AX*4), Z3 // capacity
	VPSUBD Z1, Z0, Z4
	VPSRAD $const_damping, Z4, Z5
	VPADDD Z2, Z4, Z4
	VPSUBD Z5, Z4, Z4
	VPMINSD Z3, Z4, Z4
	VPSUBD Z3, Z14, Z3
	VPMAXSD Z3, Z4, Z4
	VMOVDQU32 Z4, (DI)(AX*4)
	VPSUBD Z2, Z4, Z4 // sent
	VPSUBD Z4, Z0, Z0
	VPADDD Z4, Z1, Z1
	VMOVDQU32 Z0, (SI)(AX*4)
	VMOVDQU32 Z1, (BX)(AX*4)
	ADDQ $16, AX
	CMPQ AX, CX
	JLT loop
	VZEROUPPER
	RET

// PAIRS relaxes the edge from each even lane of excess to the next lane.
#define PAIRS(excess, flow, capacity) \
	VPSHUFD $0xB1, excess, Z4;       \
	VPSUBD  Z4, excess, Z4;          \
	VPSRAD  $const_damping, Z4, Z5;  \
	VPADDD  flow, Z4, Z4;            \
	VPSUBD  Z5, Z4, Z4;              \
	VPMINSD capacity, Z4, Z4;        \
	VPSUBD  capacity, Z14, Z5;       \
	VMOVDQA32 flow, Z6;              \
	VPMAXSD Z5, Z4, K1, flow;        \
	VPSUBD  Z6, flow, Z4;            \
	VPSUBD  Z4, excess, excess;      \
	VPSLLQ  $32, Z4, Z4;             \
	VPADDD  Z4, excess, excess

// The odd edges follow one vector behind the even ones, in the same pass.
TEXT ·relaxRowAVX512(SB), NOSPLIT, $0-32
	MOVQ excess+0(FP), SI
	MOVQ flow+8(FP), DI
	MOVQ capacity+16(FP), DX
	MOVQ n+24(FP), CX
	MOVL $0x5555, AX
	KMOVW AX, K1
	VPXOR X14, X14, X14
	VMOVDQU32 (SI), Z0
	VMOVDQU32 (DI), Z1
	VMOVDQU32 (DX), Z2
	PAIRS(Z0, Z1, Z2)
	VMOVD X0, (SI)
	VMOVD X1, (DI)
	MOVQ $16, AX

loop:
	VMOVDQU32 (SI)(AX*4), Z10
	VMOVDQU32 (DI)(AX*4), Z11
	VMOVDQU32 (DX)(AX*4), Z12
	CMPQ AX, CX
	JEQ odd
	PAIRS(Z10, Z11, Z12)

odd:
	VALIGND $1, Z0, Z10, Z7
	VALIGND $1, Z1, Z11, Z8
	VALIGND $1, Z2, Z12, Z9
	PAIRS(Z7, Z8, Z9)
	VMOVDQU32 Z7, -60(SI)(AX*4)
	VMOVDQU32 Z8, -60(DI)(AX*4)
	VMOVDQA32 Z10, Z0
	VMOVDQA32 Z11, Z1
	VMOVDQA32 Z12, Z2
	ADDQ $16, AX
	CMPQ AX, CX
	JLE loop
	VZEROUPPER
	RET

// ARC takes the arc to the pixels at index other, whose edges are at index edge.
// along and against receive the edges that have room in each direction, such
// that K1 is room out of this end and K2 is room into it.
#define ARC(edge, other, along, against) \
	VMOVDQU32 (R10)(edge*4), Z6;        \
	VMOVDQU32 (R11)(edge*4), Z7;        \
	VMOVDQU32 (SI)(other*4), Z8;        \
	VPCMPGTD  Z6, Z7, along;            \
	VPADDD    Z6, Z7, Z7;               \
	VPCMPGTD  Z14, Z7, against;         \
	VPORD     Z5, Z2, K1, Z2;           \
	VPADDD    Z5, Z5, Z5;               \
	VPMINSD   Z8, Z3, K1, Z3;           \
	VPMAXSD   Z8, Z4, K2, Z4

TEXT ·initTreesAVX512(SB), NOSPLIT, $0-64
	MOVQ excess+0(FP), SI
	MOVQ label+8(FP), DI
	MOVQ state+16(FP), DX
	MOVQ marks+40(FP), R8
	MOVL $1, AX
	VPBROADCASTD AX, Z15
	VPXOR X14, X14, X14
	MOVL $const_root, AX
	VPBROADCASTD AX, Z13
	VPSLLD $31, Z15, Z12 // queued
	VPSUBD Z15, Z14, Z11 // −1
	MOVQ from+48(FP), AX

pixels:
	VMOVDQU32 (SI)(AX*4), Z0
	VPMINSD Z15, Z0, Z1
	VPMAXSD Z11, Z1, Z1
	VMOVDQU32 Z1, (DI)(AX*4)
	VMOVDQA32 Z13, Z2 // state
	VMOVDQA32 Z15, Z3 // the least excess that this pixel can send to
	VMOVDQA32 Z11, Z4 // the greatest that can send to it
	VMOVDQA32 Z15, Z5 // the arc's bit
	MOVQ edgeSets+24(FP), R9
	MOVQ offsets+32(FP), CX

edgeSet:
	MOVQ edgeSet_flow(R9), R10
	MOVQ edgeSet_capacity(R9), R11
	MOVQ edgeSet_step(R9), BX
	LEAQ (AX)(BX*1), R12
	ARC(AX, R12, K1, K2)
	MOVQ AX, R12
	SUBQ BX, R12
	ARC(R12, R12, K2, K1)
	ADDQ $edgeSet__size, R9
	DECQ CX
	JNZ edgeSet

	VPCMPGTD Z14, Z0, K1
	VPCMPGTD Z3, Z15, K1, K1
	VPCMPGTD Z0, Z14, K2
	VPCMPGTD Z11, Z4, K2, K2
	KORW K1, K2, K1
	KMOVW K1, (R8)
	ADDQ $2, R8
	VPORD Z12, Z2, K1, Z2
	VMOVDQU32 Z2, (DX)(AX*4)
	ADDQ $16, AX
	CMPQ AX, to+56(FP)
	JLT pixels
	VZEROUPPER
	RET
