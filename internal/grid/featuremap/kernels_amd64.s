//go:build !purego

#include "go_asm.h"
#include "textflag.h"

// STEPS and EXACT add the weight in Y8 times four values to a sum. They round the
// product first, as the portable code does.
#define STEPS(offset, sum) \
	VPMOVSXWD offset(SI)(AX*2), X9 \
	VCVTDQ2PD X9, Y9               \
	VMULPD    Y8, Y9, Y9           \
	VADDPD    Y9, sum, sum

#define EXACT(offset, sum) \
	VCVTPS2PD offset(SI)(AX*4), Y9 \
	VMULPD    Y8, Y9, Y9           \
	VADDPD    Y9, sum, sum

// func dotAVX2(out []float64, terms []term, bias float64)
TEXT ·dotAVX2(SB), NOSPLIT, $0-56
	MOVQ         out_base+0(FP), DI
	VBROADCASTSD bias+48(FP), Y10
	XORQ         AX, AX

pixels:
	VMOVAPD Y10, Y0
	VMOVAPD Y10, Y1
	VMOVAPD Y10, Y2
	VMOVAPD Y10, Y3
	VMOVAPD Y10, Y4
	VMOVAPD Y10, Y5
	VMOVAPD Y10, Y6
	VMOVAPD Y10, Y7
	MOVQ    terms_base+24(FP), BX
	MOVQ    terms_len+32(FP), CX

channel:
	VBROADCASTSD term_weight(BX), Y8
	MOVQ         term_steps(BX), SI
	TESTQ        SI, SI
	JZ           exact

	// There are more channels than the CPU's own prefetcher follows.
	PREFETCHT0 256(SI)(AX*2)
	STEPS(0, Y0)
	STEPS(8, Y1)
	STEPS(16, Y2)
	STEPS(24, Y3)
	STEPS(32, Y4)
	STEPS(40, Y5)
	STEPS(48, Y6)
	STEPS(56, Y7)
	JMP        next

exact:
	MOVQ       term_exact(BX), SI
	PREFETCHT0 384(SI)(AX*4)
	PREFETCHT0 448(SI)(AX*4)
	EXACT(0, Y0)
	EXACT(16, Y1)
	EXACT(32, Y2)
	EXACT(48, Y3)
	EXACT(64, Y4)
	EXACT(80, Y5)
	EXACT(96, Y6)
	EXACT(112, Y7)

next:
	ADDQ    $term__size, BX
	DECQ    CX
	JNZ     channel
	VMOVUPD Y0, (DI)(AX*8)
	VMOVUPD Y1, 32(DI)(AX*8)
	VMOVUPD Y2, 64(DI)(AX*8)
	VMOVUPD Y3, 96(DI)(AX*8)
	VMOVUPD Y4, 128(DI)(AX*8)
	VMOVUPD Y5, 160(DI)(AX*8)
	VMOVUPD Y6, 192(DI)(AX*8)
	VMOVUPD Y7, 224(DI)(AX*8)
	ADDQ    $const_lanes, AX
	CMPQ    AX, out_len+8(FP)
	JL      pixels
	VZEROUPPER
	RET

// func signedSumAVX2(steps []int16, signs *[block]int16) int32
TEXT ·signedSumAVX2(SB), NOSPLIT, $0-36
	MOVQ  steps_base+0(FP), SI
	MOVQ  steps_len+8(FP), CX
	MOVQ  signs+24(FP), DI
	XORQ  AX, AX
	VPXOR Y0, Y0, Y0

loop:
	VMOVDQU      (SI)(AX*2), Y1
	VMOVDQU      32(SI)(AX*2), Y2
	VPMADDWD     (DI)(AX*2), Y1, Y1
	VPMADDWD     32(DI)(AX*2), Y2, Y2
	VPADDD       Y1, Y2, Y1
	VPADDD       Y1, Y0, Y0
	ADDQ         $const_lanes, AX
	CMPQ         AX, CX
	JL           loop
	VEXTRACTI128 $1, Y0, X1
	VPADDD       X1, X0, X0
	VPHADDD      X0, X0, X0
	VPHADDD      X0, X0, X0
	VMOVD        X0, AX
	MOVL         AX, ret+32(FP)
	VZEROUPPER
	RET

// func largestAVX2(values []float32) uint32
TEXT ·largestAVX2(SB), NOSPLIT, $0-28
	MOVQ  values_base+0(FP), SI
	MOVQ  values_len+8(FP), CX
	VPXOR Y0, Y0, Y0

loop:
	VMOVDQU      (SI), Y1
	VPSLLD       $1, Y1, Y1      // drops the sign
	VPMAXUD      Y1, Y0, Y0
	ADDQ         $32, SI
	SUBQ         $8, CX
	JG           loop
	VEXTRACTI128 $1, Y0, X1
	VPMAXUD      X1, X0, X0
	VPSHUFD      $0x4e, X0, X1
	VPMAXUD      X1, X0, X0
	VPSHUFD      $0xb1, X0, X1
	VPMAXUD      X1, X0, X0
	VMOVD        X0, AX
	SHRL         $1, AX
	MOVL         AX, ret+24(FP)
	VZEROUPPER
	RET

// func roundAVX2(values []float32, steps *int16, step, inverse float32) bool
TEXT ·roundAVX2(SB), NOSPLIT, $0-41
	MOVQ         values_base+0(FP), SI
	MOVQ         values_len+8(FP), CX
	MOVQ         steps+24(FP), DI
	VBROADCASTSS step+32(FP), Y4
	VBROADCASTSS inverse+36(FP), Y5
	VPXOR        Y0, Y0, Y0

loop:
	VMULPS       (SI), Y5, Y1
	VCVTPS2DQ    Y1, Y1
	VEXTRACTI128 $1, Y1, X2
	VPACKSSDW    X2, X1, X2
	VMOVDQU      X2, (DI)
	VCVTDQ2PS    Y1, Y1
	VMULPS       Y4, Y1, Y1
	VCMPPS       $4, (SI), Y1, Y1 // not equal
	VPOR         Y1, Y0, Y0
	ADDQ         $32, SI
	ADDQ         $16, DI
	SUBQ         $8, CX
	JG           loop
	VPTEST       Y0, Y0
	SETEQ        ret+40(FP)
	VZEROUPPER
	RET
