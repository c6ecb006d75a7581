import { graphql } from "../gql";

// A null resource is the whole realm.

export const assignRole =
  graphql(`mutation AssignRole($roleId: ID!, $subject: Ref!, $resource: Ref, $only: [String!], $expiresAt: Time) {
  assignRole(roleId: $roleId, subject: $subject, resource: $resource, only: $only, expiresAt: $expiresAt) { warnings }
}`);

export const unassignRole = graphql(`mutation UnassignRole($roleId: ID!, $subject: Ref!, $resource: Ref) {
  unassignRole(roleId: $roleId, subject: $subject, resource: $resource) { warnings }
}`);

export const grantPermission =
  graphql(`mutation GrantPermission($permission: String!, $subject: Ref!, $resource: Ref, $effect: Effect!, $expiresAt: Time) {
  grantPermission(permission: $permission, subject: $subject, resource: $resource, effect: $effect, expiresAt: $expiresAt) { warnings }
}`);

export const revokePermission =
  graphql(`mutation RevokePermission($permission: String!, $subject: Ref!, $resource: Ref) {
  revokePermission(permission: $permission, subject: $subject, resource: $resource) { warnings }
}`);
