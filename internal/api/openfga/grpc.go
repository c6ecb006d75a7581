package openfga

import (
	"context"

	openfgav1 "github.com/openfga/api/proto/openfga/v1"
	"google.golang.org/grpc"
	"google.golang.org/protobuf/proto"

	"github.com/mayi-authz/mayi/internal/access"
)

// ServiceName is the API's name in gRPC.
const ServiceName = "openfga.v1.OpenFGAService"

// Methods lists the RPCs. Each runs its generated handler, which knows the types of its messages.
func Methods(node *access.Node) (methods []Method) {
	s := &service{node: node}
	for _, unary := range openfgav1.OpenFGAService_ServiceDesc.Methods {
		methods = append(methods, Method{Name: unary.MethodName, run: func(call *Call) error {
			response, err := unary.Handler(s, call, stream{call: call}.RecvMsg, nil)
			if err != nil {
				return err
			}
			return call.Send(response.(proto.Message))
		}})
	}
	for _, streamed := range openfgav1.OpenFGAService_ServiceDesc.Streams {
		methods = append(methods, Method{Name: streamed.StreamName, Streams: true, run: func(call *Call) error {
			return streamed.Handler(s, stream{call: call})
		}})
	}
	return methods
}

// stream is a call as the generated handlers want it. They use none of the embedded methods.
type stream struct {
	grpc.ServerStream

	call *Call
}

func (s stream) Context() context.Context { return s.call }

// SendMsg stops when the call's time is up. Its share of the memory has then been given back, so a slow client must not keep the list.
func (s stream) SendMsg(item any) error {
	if err := s.call.Err(); err != nil {
		return err
	}
	return s.call.Send(item.(proto.Message))
}

func (s stream) RecvMsg(request any) error {
	if err := s.call.Decode(request.(proto.Message)); err != nil {
		return err
	}
	return validateRequest(request.(proto.Message))
}
