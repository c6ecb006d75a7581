schema:
  - schema.graphqls

exec:
  package: graph
  filename: graph/generated.go

# Types that are not bound below are generated. The resolvers are written by hand, a file for each area.
model:
  package: graph
  filename: graph/models_generated.go

skip_mod_tidy: true
skip_validation: true
omit_gqlgen_version_in_file_notice: true

autobind:
  - github.com/mayi-authz/mayi/model

models:
  Time:
    model: github.com/mayi-authz/mayi/internal/api/scalar.Time
  JSON:
    model: github.com/mayi-authz/mayi/internal/api/scalar.JSON
  Revision:
    model: github.com/mayi-authz/mayi/internal/api/scalar.Revision
  Ref:
    model: github.com/mayi-authz/mayi/internal/api/scalar.Ref
  Effect:
    model: github.com/mayi-authz/mayi/internal/api/scalar.Effect
  GroupKind:
    model: github.com/mayi-authz/mayi/internal/api/scalar.GroupKind
  RealmPreset:
    model: github.com/mayi-authz/mayi/internal/api/scalar.RealmPreset
  UserMatch:
    model: github.com/mayi-authz/mayi/internal/api/scalar.UserMatch
  IssuerInput:
    model: github.com/mayi-authz/mayi/model.Issuer
  RequiredClaimInput:
    model: github.com/mayi-authz/mayi/model.RequiredClaim
  SignInOptions:
    model: github.com/mayi-authz/mayi/internal/app/realms.SignInOptions
  IssuerLogin:
    model: github.com/mayi-authz/mayi/internal/access/auth.CodeFlow
  KeyScope:
    model: github.com/mayi-authz/mayi/internal/api/scalar.KeyScope
  LoginMethod:
    model: github.com/mayi-authz/mayi/internal/api/scalar.LoginMethod
  LoginOutcome:
    model: github.com/mayi-authz/mayi/internal/api/scalar.LoginOutcome
  ChangeAction:
    model: github.com/mayi-authz/mayi/internal/api/scalar.ChangeAction
  CheckInput:
    model: github.com/mayi-authz/mayi/model.Check
  RelationshipInput:
    model: github.com/mayi-authz/mayi/model.Relationship
  RelationshipKey:
    model: github.com/mayi-authz/mayi/model.Triple
  Preconditions:
    model: github.com/mayi-authz/mayi/internal/app/realms.Preconditions
  ConditionInput:
    model: github.com/mayi-authz/mayi/model.Condition
  EntryInput:
    model: github.com/mayi-authz/mayi/model.Entry
  RoleAssignmentInput:
    model: github.com/mayi-authz/mayi/model.Assignment
  ResourceTypeInput:
    model: github.com/mayi-authz/mayi/model.TypeDeclaration
  ResourceConnection:
    model: github.com/mayi-authz/mayi/model.ResourcePage
  Resource:
    fields:
      id:
        resolver: true
  RelationshipFilter:
    model: github.com/mayi-authz/mayi/internal/app/realms.RelationshipFilter
  Decision:
    model: github.com/mayi-authz/mayi/internal/app/questions.Decision
    fields:
      error: {fieldName: Failure}
  ExplanationStep:
    model: github.com/mayi-authz/mayi/model.Step
  Offboarding:
    model: github.com/mayi-authz/mayi/internal/app/offboarding.Leaver
  MadeKey:
    model: github.com/mayi-authz/mayi/internal/app/offboarding.MadeKey
  ReviewLine:
    model: github.com/mayi-authz/mayi/internal/app/review.Line
  ReviewLineConnection:
    model: github.com/mayi-authz/mayi/internal/app/review.Page
  Caller:
    model: github.com/mayi-authz/mayi/internal/access.Standing
  Session:
    model: github.com/mayi-authz/mayi/internal/app/sessions.Session
  SubjectConnection:
    model: github.com/mayi-authz/mayi/model.SubjectPage
  RoleAssignmentConnection:
    model: github.com/mayi-authz/mayi/model.AssignmentPage
  ApiKeyConnection:
    model: github.com/mayi-authz/mayi/model.APIKeyPage
  DatabaseRole:
    model: github.com/mayi-authz/mayi/internal/app/inbox.Role
  SetAsideCall:
    model: github.com/mayi-authz/mayi/internal/app/inbox.SetAsideCall
  SetAsideCallConnection:
    model: github.com/mayi-authz/mayi/internal/app/inbox.SetAsidePage
  LoginConnection:
    model: github.com/mayi-authz/mayi/model.LoginPage
  LoginEventConnection:
    model: github.com/mayi-authz/mayi/model.LoginEventPage
  LoggedDecisionConnection:
    model: github.com/mayi-authz/mayi/model.DecisionLogPage
  Model:
    model: github.com/mayi-authz/mayi/internal/app/realms.ModelSources
  ModelVersion:
    model: github.com/mayi-authz/mayi/internal/app/realms.Version
    fields:
      createdBy: {fieldName: Author}
  ModelVersionConnection:
    model: github.com/mayi-authz/mayi/internal/app/realms.VersionPage
  ModelType:
    model: github.com/mayi-authz/mayi/internal/app/realms.ModelType
  ModelRelation:
    model: github.com/mayi-authz/mayi/internal/app/realms.ModelRelation
  Act:
    model: github.com/mayi-authz/mayi/internal/app/realms.Act
  ActConnection:
    model: github.com/mayi-authz/mayi/internal/app/realms.ActPage
  Sentence:
    model: github.com/mayi-authz/mayi/internal/standard/history.Sentence
  SentencePart:
    model: github.com/mayi-authz/mayi/internal/standard/history.Part
  RefConnection:
    model: github.com/mayi-authz/mayi/model.RefPage
  UserConnection:
    model: github.com/mayi-authz/mayi/model.UserPage
  GroupConnection:
    model: github.com/mayi-authz/mayi/model.GroupPage
  RoleConnection:
    model: github.com/mayi-authz/mayi/model.RolePage
  PermissionConnection:
    model: github.com/mayi-authz/mayi/model.PermissionPage
  TemplateConnection:
    model: github.com/mayi-authz/mayi/model.TemplatePage
  FolderConnection:
    model: github.com/mayi-authz/mayi/model.FolderPage
  FileConnection:
    model: github.com/mayi-authz/mayi/model.FilePage
  MembershipConnection:
    model: github.com/mayi-authz/mayi/model.MembershipPage
  EntryConnection:
    model: github.com/mayi-authz/mayi/model.EntryPage
  RelationshipConnection:
    model: github.com/mayi-authz/mayi/model.RelationshipPage
  ChangeEventConnection:
    model: github.com/mayi-authz/mayi/model.ChangeEventPage
  DecisionError:
    model: github.com/mayi-authz/mayi/model.Error
    fields:
      message: {fieldName: Error}
  ApiKey:
    model: github.com/mayi-authz/mayi/model.APIKey
    fields:
      revokedAt: {fieldName: DeletedAt}
  RoleAssignment:
    model: github.com/mayi-authz/mayi/model.Assignment
  User:
    fields:
      disabled: {resolver: true}
  Group:
    fields:
      kind: {fieldName: GroupKind}
  Template:
    fields:
      code: {fieldName: ID}
  LoggedDecision:
    fields:
      errorCode: {resolver: true}
      device: {resolver: true}
  UnixMillis:
    model: github.com/99designs/gqlgen/graphql.Int64
  RouteRuleConnection:
    model: github.com/mayi-authz/mayi/model.RouteRulePage
  ApiConnection:
    model: github.com/mayi-authz/mayi/model.APIPage
  Api:
    model: github.com/mayi-authz/mayi/model.API
  KeyOfApi:
    model: github.com/mayi-authz/mayi/model.KeyOfAPI
  MenuInput:
    model: github.com/mayi-authz/mayi/model.Menu
  HandOffToken:
    model: github.com/mayi-authz/mayi/internal/app/sessions.IssuedToken
  Tenant:
    fields:
      id: {fieldName: OwnID}
