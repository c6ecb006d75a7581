package openfga

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"strings"

	openfgav1 "github.com/openfga/api/proto/openfga/v1"
	"google.golang.org/protobuf/encoding/protojson"
	"google.golang.org/protobuf/proto"

	"github.com/mayi-authz/mayi/internal/access"
	"github.com/mayi-authz/mayi/internal/app/realms"
	"github.com/mayi-authz/mayi/model"
)

func (s *service) WriteAuthorizationModel(ctx context.Context, request *openfgav1.WriteAuthorizationModelRequest) (*openfgav1.WriteAuthorizationModelResponse, error) {
	c, err := s.open(ctx, request.GetStoreId())
	if err != nil {
		return nil, err
	}
	source, err := sourceOf(&openfgav1.AuthorizationModel{
		SchemaVersion: request.GetSchemaVersion(), TypeDefinitions: request.GetTypeDefinitions(), Conditions: request.GetConditions(),
	})
	if err != nil {
		return nil, refuse(openfgav1.ErrorCode_invalid_authorization_model, "%v", err)
	}
	effect, err := realms.WriteModel(ctx, c, realms.ModelWrite{Source: source, AsOpenFGA: true})
	if err != nil {
		return nil, coded(openfgav1.ErrorCode_invalid_authorization_model, withoutPosition(err))
	}
	return &openfgav1.WriteAuthorizationModelResponse{AuthorizationModelId: effect.ModelID}, nil
}

// sourceOf takes out the spaces that protojson varies on purpose.
func sourceOf(written *openfgav1.AuthorizationModel) (string, error) {
	encoded, err := protojson.Marshal(written)
	if err != nil {
		return "", err
	}
	var compact bytes.Buffer
	err = json.Compact(&compact, encoded)
	return compact.String(), err
}

// withoutPosition drops the line and column in a text that the client has never seen.
func withoutPosition(err error) error {
	fault := *model.Public(err)
	if fault.Field != "source" {
		return err
	}
	fault.Field, fault.Message = "", strings.TrimPrefix(fault.Message, fmt.Sprintf("line %v, column %v: ", fault.Details["line"], fault.Details["column"]))
	return &fault
}

func (s *service) ReadAuthorizationModel(ctx context.Context, request *openfgav1.ReadAuthorizationModelRequest) (*openfgav1.ReadAuthorizationModelResponse, error) {
	c, err := s.open(ctx, request.GetStoreId())
	if err != nil {
		return nil, err
	}
	version, err := realms.FindVersion(ctx, c, request.GetId())
	if err != nil {
		return nil, err
	} else if version == nil {
		return nil, access.UnknownModel(request.GetId())
	}
	found, err := modelOf(version)
	return &openfgav1.ReadAuthorizationModelResponse{AuthorizationModel: found}, err
}

const defaultModelPage = 50

func (s *service) ReadAuthorizationModels(ctx context.Context, request *openfgav1.ReadAuthorizationModelsRequest) (*openfgav1.ReadAuthorizationModelsResponse, error) {
	c, err := s.open(ctx, request.GetStoreId())
	if err != nil {
		return nil, err
	}
	asked := model.PageRequest{First: defaultModelPage, After: request.GetContinuationToken()}
	if size := request.GetPageSize().GetValue(); size > 0 {
		asked.First = int(size)
	}
	page, err := realms.Versions(ctx, c, asked)
	if err != nil {
		return nil, coded(openfgav1.ErrorCode_invalid_continuation_token, err)
	}
	response := &openfgav1.ReadAuthorizationModelsResponse{}
	for _, version := range page.Nodes {
		found, err := modelOf(version)
		if err != nil {
			return nil, err
		}
		if err := callOf(ctx).Grow(1, proto.Size(found)); err != nil {
			return nil, err
		}
		response.AuthorizationModels = append(response.AuthorizationModels, found)
	}
	if page.PageInfo.HasNextPage {
		response.ContinuationToken = model.Text(page.PageInfo.EndCursor)
	}
	return response, nil
}

func modelOf(version *realms.Version) (*openfgav1.AuthorizationModel, error) {
	source, err := version.WholeJSON()
	if err != nil {
		return nil, err
	}
	found := &openfgav1.AuthorizationModel{}
	err = protojson.Unmarshal([]byte(source), found)
	found.Id, found.SchemaVersion = version.ID, cmp.Or(found.GetSchemaVersion(), "1.1")
	return found, err
}
