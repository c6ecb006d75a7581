package server

import (
	"context"

	"google.golang.org/grpc/encoding"
	"google.golang.org/grpc/mem"
	"google.golang.org/protobuf/encoding/protowire"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"

	"github.com/mayi-authz/mayi/internal/access/admission"
	"github.com/mayi-authz/mayi/model"
)

// rawCodec passes encoded messages through, so that their sizes are known before they are decoded or sent.
type rawCodec struct{ encoding.CodecV2 }

func (c rawCodec) Marshal(message any) (mem.BufferSlice, error) {
	if encoded, ok := message.(mem.Buffer); ok {
		return mem.BufferSlice{encoded}, nil
	}
	return c.CodecV2.Marshal(message)
}

func (c rawCodec) Unmarshal(data mem.BufferSlice, into any) error {
	if encoded, ok := into.(*[]byte); ok {
		*encoded = data.Materialize()
		return nil
	}
	return c.CodecV2.Unmarshal(data, into)
}

func (g *gates) decodeMessage(ctx context.Context, body []byte, into proto.Message) error {
	release, err := g.reserveToDecode(ctx, admission.CallerOf(ctx), body, func(body []byte) int {
		return countFields(body, into.ProtoReflect().Descriptor(), protowire.DefaultRecursionLimit)
	})
	if err != nil {
		return err
	}
	defer release()
	if err := proto.Unmarshal(body, into); err != nil {
		return model.Errorf(model.BadUserInput, "the message cannot be read: %v", err)
	}
	return nil
}

// countFields is countValues for a message. It stops where the decoder would.
func countFields(encoded []byte, message protoreflect.MessageDescriptor, depth int) (count int) {
	for len(encoded) > 0 && depth >= 0 {
		number, kind, length := protowire.ConsumeField(encoded)
		if length < 0 {
			break
		}
		if field := message.Fields().ByNumber(number); field != nil && field.Message() != nil && kind == protowire.BytesType {
			_, _, tag := protowire.ConsumeTag(encoded)
			inner, _ := protowire.ConsumeBytes(encoded[tag:])
			count += countFields(inner, field.Message(), depth-1)
		}
		count, encoded = count+1, encoded[length:]
	}
	return count
}
