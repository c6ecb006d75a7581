import batch from "./examples/batch.graphql";
import check from "./examples/check.graphql";
import files from "./examples/files.graphql";
import lists from "./examples/lists.graphql";
import share from "./examples/share.graphql";
import users from "./examples/users.graphql";
import why from "./examples/why.graphql";

/** The tabs of a first visit, in order. Each takes its title from its operation's name. */
export const examples: string[] = [check, batch, why, files, lists, users, share];
